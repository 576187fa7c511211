"""The process of a Prefect server that `srgm` started. It ends when its standard input closes."""

import gc
import os
import socket
import sys
import threading

GRACE_SECONDS = 5


def main(descriptor: int, temporary: bool) -> None:
    server = None

    def stop_with_parent() -> None:
        os.read(sys.stdin.fileno(), 1)  # returns even if the parent was killed
        if server:  # or it is still importing, and has opened nothing
            server.should_exit = True
            threading.Event().wait(GRACE_SECONDS)
        os._exit(0)

    threading.Thread(target=stop_with_parent, daemon=True).start()
    gc.disable()  # what the imports make stays, and looking through it would take a third of their time
    import uvicorn
    from prefect.server.api.server import create_app

    app = create_app(ephemeral=temporary)
    gc.freeze()
    gc.set_threshold(50_000)  # a new database is built by a hundred migrations, which leave little garbage
    gc.enable()
    server = uvicorn.Server(uvicorn.Config(app, log_level="warning", timeout_graceful_shutdown=1))
    server.run([socket.socket(fileno=descriptor)])
    os._exit(0)  # the database is closed; tearing down the interpreter would only add seconds


if __name__ == "__main__":
    main(int(sys.argv[1]), temporary=sys.argv[2] == "temporary")
