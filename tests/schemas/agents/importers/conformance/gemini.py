from tests.schemas.agents.importers.conformance import json_lines
from tests.schemas.agents.importers.samples import GEMINI, gemini_header

SAMPLES = [
    json_lines("Gemini CLI chats", lambda s: [gemini_header(s), *GEMINI[1:]], (1, 9, 0, 0, 0))
]
