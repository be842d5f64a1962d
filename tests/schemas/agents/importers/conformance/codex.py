import json

from tests.schemas.agents.importers.conformance import json_lines
from tests.schemas.agents.importers.samples import CODEX


def lines(session):
    return json.loads(
        json.dumps(CODEX).replace('"c1"', f'"{session}"').replace('"c"', f'"{session}-c"')
    )


SAMPLES = [json_lines("Codex CLI rollouts", lines, (2, 170, 0, 130, 30))]
