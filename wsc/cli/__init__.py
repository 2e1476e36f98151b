"""The command line. It parses arguments and prints; the work is done elsewhere."""

import gc
import os
import sys

from wsc.cli.output import BAD_INPUT, FAILED, INTERRUPTED, log_to_stderr, say_error
from wsc.errors import SolverError, WscError


def main() -> None:
    """Run the command in `sys.argv`. What goes wrong through no fault of wsc's gives a message, and no traceback."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a console's code page may lack a letter of a user's name
            stream.reconfigure(errors="backslashreplace")
    log_to_stderr()
    try:
        from wsc.cli.app import app

        app(prog_name="wsc")
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except WscError as error:
        say_error(str(error))
        sys.exit(FAILED if isinstance(error, SolverError) else BAD_INPUT)
    except MemoryError:
        say_error("there is not enough memory")
        sys.exit(FAILED)
    except BrokenPipeError:
        # The reader has left, as `head` does. Python flushes the output once more at exit, which must not fail too.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(FAILED)
    except OSError as error:
        say_error(f"{error.filename}: {error.strerror}" if error.filename else str(error))
        sys.exit(BAD_INPUT)
    finally:
        gc.freeze()  # collecting Numba's many objects at exit would take a quarter of a short command
