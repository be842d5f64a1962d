from contextlib import suppress
from hashlib import sha256

from hypothesis import given
from hypothesis import strategies as st

from datasette_plugins.core.errors import SourceError
from datasette_plugins.schemas.agents.evaluations.evaluate import EVALUATORS
from datasette_plugins.schemas.agents.evaluations.prompting import json_text
from tests.support.evaluations import GRADES

PROMPTS = [evaluator.prompt for evaluator in EVALUATORS.values() if evaluator.prompt]


def test_a_prompt_is_not_reworded_under_its_old_version():
    digests = {p.version: sha256(p.instructions.encode()).hexdigest()[:8] for p in PROMPTS}
    assert digests == {
        "insights-1": "5eba4616",
        "reasoning-quality-1": "0286285f",
        "session-analysis-1": "dbc022dc",
        "transcript-quality-1": "fc465f82",
    }


def test_each_prompt_asks_for_every_key_that_its_reply_needs():
    for prompt in PROMPTS:
        assert [
            key for key in prompt.verdict.__struct_fields__ if key not in prompt.instructions
        ] == []


@given(
    st.sampled_from(sorted(GRADES)),
    st.none() | st.booleans() | st.integers() | st.floats() | st.text() | st.lists(st.integers()),
    st.text(st.characters(), max_size=5),
)
def test_any_reply_gives_scores_on_the_scale_or_a_clear_failure(key, value, noise):
    with suppress(SourceError):
        verdict = EVALUATORS["transcript_quality"].prompt.read(
            noise + json_text(GRADES | {key: value})
        )
        assert {verdict.helpfulness, verdict.accuracy, verdict.conciseness} <= {1, 2, 3, 4, 5}
