"""Running the survey's pages on a web server."""

import ipaddress
import logging
import re
import socket
import sys
from contextlib import closing

from fert.core.errors import InputError, optional
from fert.core.files import PathLike
from fert.surveys.vignettes.assignment import Plan
from fert.surveys.vignettes.design import Design
from fert.surveys.vignettes.store import Store

_CONNECTIONS = 900
_OTHER_FILES = 48  # the database, its journal, templates and the modules that load late


def serve(design: Design, db: PathLike, host: str, port: int, seed: int | None) -> None:
    waitress, *_ = (optional(module, "survey") for module in ("waitress", "flask", "babel"))
    from fert.surveys.vignettes import pages

    log = logging.getLogger("fert")
    Plan(design, 0).shown_to(1)  # refuses a design that cannot be assigned
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family)
    except (OSError, TypeError, OverflowError) as error:
        raise InputError(f"cannot listen on {host} port {port}: {error}") from None
    with listener, closing(Store(db, design, seed)) as store:
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # a queue is no fault
        logging.getLogger("waitress").addFilter(without_links)
        connections = _most_connections()
        server = waitress.create_server(
            pages.application(store),
            sockets=[listener],
            ident="fert",
            connection_limit=connections,
            asyncore_use_poll=True,
            # Where connections are scarce, an idle one soon makes way for one that waits.
            channel_timeout=30 if connections == _CONNECTIONS else 5,
            cleanup_interval=1,
            max_request_body_size=pages.MAX_BYTES,
            max_request_header_size=16 * 1024,
        )
        address, port = listener.getsockname()[:2]
        name = f"[{address}]" if family == socket.AF_INET6 else address
        # A Python program shows only warnings by default, and it too must learn the address.
        level = logging.INFO if log.isEnabledFor(logging.INFO) else logging.WARNING
        log.log(level, "Serving at http://%s:%d/ until Ctrl-C. Answers go to %s.", name, port, db)
        if parameter := design.recruitment.id_parameter:
            log.info("Each link must end in ?%s= and the respondent's id.", parameter)
        if store.wording > 1:
            log.info("This is version %d of the wording.", store.wording)
        if not ipaddress.ip_address(address).is_loopback:
            log.warning(
                "Other machines can reach this server, and it does not encrypt. "
                "Put a proxy with TLS in front of it."
            )
        for caution in design.cautions():
            log.warning(caution)
        server.run()


def without_links(record: logging.LogRecord) -> bool:
    """Waitress names the path of a request that broke off, and a path is a secret link."""
    record.msg, record.args = re.sub(r"(?s)(serving) .*", r"\1 a page", record.getMessage()), ()
    return True


def _most_connections() -> int:
    """Few enough to leave the database its files. Further connections wait for their turn."""
    if sys.platform == "win32":
        return 500  # what select() can watch there
    import resource

    allowed, _ = resource.getrlimit(resource.RLIMIT_NOFILE)
    if allowed == resource.RLIM_INFINITY:
        return _CONNECTIONS
    return max(min(allowed - _OTHER_FILES, _CONNECTIONS), 4)
