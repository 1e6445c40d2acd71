"""The `pagjit` command. The graph or table goes to stdout, and all else to stderr."""

import functools
import gc
import io
import shlex
import sys
import warnings
from collections.abc import Sequence

from pagjit.cli.outputs import discard, say
from pagjit.cli.parser import build_parser
from pagjit.errors import DataWarning, InputError

_BAD_INPUT, _INTERRUPTED, _BROKEN_PIPE = 2, 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    argv = sys.argv[1:] if argv is None else argv
    arguments = vars(build_parser().parse_args(argv))
    if arguments.pop("command") == "report":  # its page says how to make it again
        arguments["command"] = shlex.join(["pagjit", *argv])
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    with warnings.catch_warnings(action="always", category=DataWarning):
        say_once = functools.cache(say)
        warnings.showwarning = lambda message, *_, **__: say_once(f"warning: {message}")
        try:
            status = arguments.pop("run")(**arguments)
            sys.stdout.flush()
        except (InputError, ImportError) as error:
            say(f"pagjit: error: {error}")
            return _BAD_INPUT
        except MemoryError:
            say("pagjit: error: out of memory. Use fewer rows, variables or jobs.")
            return _BAD_INPUT
        except KeyboardInterrupt:
            say("pagjit: interrupted")
            return _INTERRUPTED
        except BrokenPipeError:  # as after `| head`
            discard(sys.stdout)
            return _BROKEN_PIPE
    return status or 0


def as_process() -> int:
    """`main`, less the garbage collection that would be a quarter of a short run."""
    if sys.argv[1:2] in (["search"], ["demo"], ["check"], ["explain"]):  # they make little garbage
        gc.disable()
    status = main()
    gc.freeze()  # or Python would sweep every imported module on its way out
    return status
