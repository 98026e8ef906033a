#!/usr/bin/env python3
"""Asks the real jq again for the answers in tests/cases/jq.jsonl. Needs `pip install jq`, which bundles it."""
import json
from pathlib import Path
from typing import Any

import jq

CASES = Path(__file__).resolve().parents[1] / "tests/cases/jq.jsonl"


def answered(case: dict[str, Any]) -> dict[str, Any]:
    program = jq.compile(case["filter"])
    try:
        results = program.input_value(case["input"]).all()
    except ValueError:
        results = None
    return {"filter": case["filter"], "input": case["input"], "results": results}


cases = [answered(json.loads(line)) for line in CASES.read_text().splitlines()]
CASES.write_text("".join(json.dumps(case, ensure_ascii=False, separators=(",", ":")) + "\n" for case in cases))
