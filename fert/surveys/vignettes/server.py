"""The survey's web pages. Every address is relative, so a proxy can put them under any path."""

import ipaddress
import logging
import re
import secrets
import socket
from collections.abc import Mapping
from contextlib import closing
from typing import Any

from fert.core.errors import InputError, optional
from fert.core.files import PathLike
from fert.surveys.vignettes import assignment, forms
from fert.surveys.vignettes.design import DesignLike, find_design
from fert.surveys.vignettes.parts import plain
from fert.surveys.vignettes.store import Respondent, Store

MAX_BYTES = 256 * 1024
_KEY = re.compile(r"[0-9a-f]{32}")
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "img-src data:; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
    "Cache-Control": "no-store",
    "Referrer-Policy": "no-referrer",  # the address is the respondent's only credential
    "X-Content-Type-Options": "nosniff",
}


def application(store: Store) -> Any:
    """The survey as a WSGI application."""
    flask = optional("flask", "survey")
    design, wording, request = store.design, store.design.wording, flask.request
    app = flask.Flask(__name__)
    app.config["MAX_CONTENT_LENGTH"] = MAX_BYTES
    app.jinja_options = {"trim_blocks": True, "lstrip_blocks": True}
    app.jinja_env.globals.update(design=design, wording=wording, fill=forms.fill, plain=plain)

    def say(message: str, status: int) -> Any:
        return flask.render_template("message.html", message=message), status

    def show(who: Respondent, status: int, notice: str = "", errors: Mapping[str, str] = {}) -> Any:
        if who.page > design.vignettes:
            return say(f"{notice}\n\n{wording.thanks}", status)
        now, before = (who.environments[max(who.page - back, 0)] for back in (1, 2))
        page = flask.render_template(
            "vignette.html" if who.page else "background.html",
            page=who.page,
            environment=now,
            changed=[name for name in now if now[name] != before[name]],
            notice=notice,
            errors=errors,
            typed=request.form if errors else {},
        )
        return page, status

    def welcome() -> Any:
        posted, key = request.method == "POST", request.form.get("_key", "")
        if posted and request.form.get("_consent") == "yes" and _KEY.fullmatch(key):
            return flask.redirect(store.enrol(key), 303)
        page = flask.render_template("welcome.html", key=secrets.token_hex(16), refused=posted)
        return page, 422 if posted else 200

    def answer(token: str) -> Any:
        who = store.find(token) if _KEY.fullmatch(token) else None
        if who is None:
            return say(wording.wrong_link, 404)
        if request.method != "POST":
            return show(who, 200)
        pages = range(0 if design.background else 1, min(who.page, design.vignettes) + 1)
        page = {str(page): page for page in pages}.get(request.form.get("_page"))
        if page is not None:
            questions = design.questions if page else design.background
            answers, errors = forms.parse(questions, request.form, wording)
            if errors and page == who.page:
                return show(who, 422, errors=errors)
            if not errors and store.submit(who, page, answers):
                return flask.redirect(token, 303)
        return show(store.find(token) or who, 409, wording.not_saved)

    def protect(response: Any) -> Any:
        response.headers.update(_HEADERS)
        return response

    app.add_url_rule("/", view_func=welcome, methods=["GET", "POST"])
    app.add_url_rule("/<token>", view_func=answer, methods=["GET", "POST"])
    app.register_error_handler(404, lambda error: say(wording.wrong_link, 404))
    for status in (400, 405, 413, 500):
        app.register_error_handler(status, lambda error: say(wording.failure, error.code))
    app.after_request(protect)
    return app


def serve(
    design: DesignLike,
    db: PathLike,
    *,
    host: str = "127.0.0.1",
    port: int = 8000,
    seed: int | None = None,
) -> None:
    """Field a survey until Ctrl-C. Port 0 takes any that is free."""
    design, log = find_design(design), logging.getLogger("fert")
    waitress = optional("waitress", "survey")
    optional("flask", "survey")
    assignment.block(design, 0, 0)  # refuses a design that cannot be assigned
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family)
    except (OSError, TypeError) as error:
        raise InputError(f"cannot listen on {host} port {port}: {error}") from None
    with listener, closing(Store(db, design, seed)) as store:
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # a queue is no fault
        server = waitress.create_server(
            application(store),
            sockets=[listener],
            ident="fert",
            connection_limit=900,
            asyncore_use_poll=True,
            channel_timeout=30,
            max_request_body_size=MAX_BYTES,
            max_request_header_size=16 * 1024,
        )
        address, port = listener.getsockname()[:2]
        if not ipaddress.ip_address(address).is_loopback:
            log.warning(
                "Other machines can reach this server, and it does not encrypt. Put TLS in front."
            )
        name = f"[{address}]" if family == socket.AF_INET6 else address
        log.info("Serving at http://%s:%d/ until Ctrl-C. Answers go to %s.", name, port, db)
        server.run()
