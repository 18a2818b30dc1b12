"""hotstart in the browser: pages on the public API, for the user's own machine alone."""

import secrets
import threading
import webbrowser
from collections.abc import Callable

from hotstart.audience import speaking_to
from hotstart.formats.atomic import PathLike
from hotstart.model import InputError

_HOST = "127.0.0.1"
_THREADS = 6


def app(
    folder: PathLike = ".",
    *,
    port: int = 0,
    open_browser: bool = True,
    ready: Callable[[str], object] | None = None,
) -> None:
    """Serve the cases and plans of a folder, until Ctrl-C. `ready` is told the address, which holds
    the token that lets a browser in. With `port` 0, any free one is taken."""
    import waitress

    from hotstart.browser.folder import Folder
    from hotstart.browser.server import MOST_UPLOAD_BYTES, create_site

    if not 0 <= port <= 65535:
        raise InputError(f"there is no port {port}; choose one from 1024 to 65535")
    site = create_site(Folder(folder), token := secrets.token_urlsafe(24))
    try:
        server = waitress.create_server(
            site,
            host=_HOST,
            port=port,
            threads=_THREADS,
            max_request_body_size=MOST_UPLOAD_BYTES,
            # Else large requests and pages would pass through files outside the folder.
            inbuf_overflow=2 * MOST_UPLOAD_BYTES,
            outbuf_overflow=10 * MOST_UPLOAD_BYTES,
        )
    except OSError as error:
        raise InputError(f"port {port} cannot be used ({error.strerror}); choose another") from None
    address = f"http://{_HOST}:{server.effective_port}/?token={token}"
    if ready is not None:
        ready(address)
    if open_browser:
        threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
    with speaking_to("app"):
        threading.Thread(target=site.extensions["desk"].warm_up, daemon=True).start()
        try:
            server.run()
        finally:
            site.extensions["desk"].jobs.stop_all()
