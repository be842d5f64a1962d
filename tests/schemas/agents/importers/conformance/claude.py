import json
import re

from tests.schemas.agents.importers.conformance import json_lines
from tests.schemas.agents.importers.samples import CLAUDE


def lines(session):
    return json.loads(re.sub(r'"((?:p-)?[suamtxr]\d)"', rf'"{session}-\1"', json.dumps(CLAUDE)))


SAMPLES = [json_lines("Claude Code transcripts", lines, (2, 20, 0, 0, 40))]
