"""A process that runs one search at a time, so that none holds up a click.

Requests come on standard input, and replies go to standard output, a line of JSON each. Before
each reply stands one letter: a better Front so far, the Result, or an Error in the request.
"""

import json
import os
import signal
import sys
import time
from base64 import b64decode
from typing import Any

from variantry.api.model import Model, unpack
from variantry.api.order.replies import FAULTS, counted, failure, optimized
from variantry.api.results.core import Front, Json
from variantry.files.output import to_json

_BETWEEN_FRONTS = 0.1


def _reply(kind: str, answer: Json) -> None:
    sys.stdout.write(f"{kind}{to_json(answer)}\n")
    sys.stdout.flush()


def _answer(
    model: Model, command: str, requirements: list[str], options: Any, stream: bool
) -> Json:
    if command == "count":
        return counted(model, requirements, **options)
    if command == "check":
        found = model.check(**options)
        faulty = any(each.severity == "error" for each in found)
        return {"status": "faulty" if faulty else "ok", "diagnostics": list(map(vars, found))}
    if command == "test":
        return model.test(**options).to_dict()
    due = [time.monotonic() + _BETWEEN_FRONTS]

    def on_front(front: Front) -> None:
        if time.monotonic() >= due[0] or (first and front.status != "optimal"):
            first.clear()
            _reply("F", front.to_dict())
            due[0] = time.monotonic() + _BETWEEN_FRONTS

    first = [True]
    return optimized(model, requirements, on_front=on_front if stream else None, **options)


def main() -> None:
    os.nice(10)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    model = None
    for line in sys.stdin.buffer:
        request = json.loads(line)
        if bundle := request.pop("bundle", None):
            model = unpack(bundle[0], {name: b64decode(text) for name, text in bundle[1].items()})
        assert model is not None
        try:
            _reply("R", _answer(model, **request))
        except FAULTS as error:
            _reply("E", failure(error))


if __name__ == "__main__":
    main()
