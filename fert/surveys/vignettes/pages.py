"""The survey's web pages. Every address is relative, so a proxy can put them under any path."""

import logging
import re
import secrets
import sqlite3
import traceback
from collections.abc import Mapping
from pathlib import Path

import flask
from flask import request
from flask.typing import ResponseReturnValue as Reply
from werkzeug.exceptions import HTTPException

from fert.surveys.vignettes import forms, wording
from fert.surveys.vignettes.numerals import FOLDED, numerals_of
from fert.surveys.vignettes.parts import Ending, plain
from fert.surveys.vignettes.store import Respondent, Store, TurnedAway

MAX_BYTES = 256 * 1024
_KEY = re.compile(r"[0-9a-f]{32}")
_STATIC = {"survey.css": "text/css", "survey.js": "text/javascript"}
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "img-src data:; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
    "Cache-Control": "no-store",
    "Referrer-Policy": "no-referrer",  # the address is the respondent's only credential
    "X-Content-Type-Options": "nosniff",
}


def application(store: Store) -> flask.Flask:
    """The survey as a WSGI application."""
    pages, app = _Pages(store), flask.Flask(__name__, static_folder=None)
    app.config["MAX_CONTENT_LENGTH"] = MAX_BYTES
    app.jinja_options = {"trim_blocks": True, "lstrip_blocks": True}
    app.jinja_env.filters.update(lines=wording.lines, paragraphs=wording.paragraphs)
    app.jinja_env.globals.update(
        design=store.design,
        wording=pages.words,
        version=store.wording,
        numerals=pages.numerals,
        folded=FOLDED,
        fill=wording.fill,
        plain=plain,
    )
    app.add_url_rule("/", view_func=pages.welcome, methods=["GET", "POST"])
    app.add_url_rule("/<token>", view_func=pages.answer, methods=["GET", "POST"])
    app.add_url_rule("/static/<name>", view_func=pages.static)
    app.register_error_handler(Exception, pages.fail)
    app.after_request(_protect)
    return app


def _protect(response: flask.Response) -> flask.Response:
    response.headers.update(_HEADERS)
    return response


class _Pages:
    def __init__(self, store: Store) -> None:
        self.store, self.design = store, store.design
        self.words, self.asked = self.design.words, self.design.asked
        self.numerals = numerals_of(self.design.language)
        # Kept in memory, so that a slow connection holds no file open.
        folder = Path(__file__).with_name("static")
        self.files = {name: (folder / name).read_bytes() for name in _STATIC}

    def static(self, name: str) -> Reply:
        if name not in self.files:
            flask.abort(404)
        return flask.Response(self.files[name], mimetype=_STATIC[name])

    def welcome(self) -> Reply:
        recruitment, form, panel_id = self.design.recruitment, request.form, None
        if name := recruitment.id_parameter:
            panel_id = forms.panel_id(request.args.getlist(name))
            if panel_id is None:
                return _say(self.words.no_id), 400
        posted, key = request.method == "POST", form.get("_key", "")
        token: str | None
        try:
            if form.get("_consent") == "yes" and _KEY.fullmatch(key) and "_decline" not in form:
                seen = self.store.version_seen(form.get("_wording"))
                token = self.store.enrol(key, panel_id, seen)
            else:
                token = self.store.arrive(panel_id)
        except TurnedAway as refusal:
            return self.leave(refusal.ending, panel_id)
        if token:
            return flask.redirect(token, 303)
        if "_decline" in form:
            return self.leave("declined", panel_id)
        page = flask.render_template("welcome.html", key=secrets.token_hex(16), refused=posted)
        return page, 422 if posted else 200

    def answer(self, token: str) -> Reply:
        who = self.respondent(token)
        if request.method != "POST":
            return self.show(who)
        reached = range(self.design.first_page, min(who.page, self.design.vignettes) + 1)
        page = {str(page): page for page in reached}.get(request.form.get("_page", ""))
        if page is not None:
            questions = self.asked if page else self.design.background
            form = request.form.to_dict(flat=False)
            answers, errors = forms.parse(questions, form, self.words, self.numerals)
            if errors and page == who.page and not who.ending:
                return self.show(who, errors=errors), 422
            seen = self.store.version_seen(request.form.get("_wording"))
            if not errors and self.store.submit(who.id, page, answers, seen):
                return flask.redirect(token, 303)
        return self.show(self.respondent(token), self.words.not_saved), 409

    def respondent(self, token: str) -> Respondent:
        return (_KEY.fullmatch(token) and self.store.find(token)) or flask.abort(404)

    def show(self, who: Respondent, notice: str = "", errors: Mapping[str, str] = {}) -> str:
        if who.ending:
            return self.leave(who.ending, who.panel_id, notice)
        template = "pair.html" if self.design.paired else "vignette.html"
        size = self.design.profiles
        now, before = (who.environments[max(who.page - back, 0) * size :][:size] for back in (1, 2))
        return flask.render_template(
            template if who.page else "background.html",
            page=who.page,
            questions=self.asked if who.page else self.design.background,
            environments=now,
            changed=[name for name in now[0] if now[0][name] != before[0][name]],
            notice=notice,
            errors=errors,
            typed=request.form.to_dict(flat=False) if errors else {},
        )

    def leave(self, ending: Ending, panel_id: str | None, notice: str = "") -> str:
        """The closing text, which then leads on to the panel.

        A redirect would skip the text, and `form-action` would make the browser refuse it.
        """
        text = self.words.thanks if ending == "finished" else getattr(self.words, ending)
        return _say(f"{notice}\n\n{text}", self.design.recruitment.address(ending, panel_id))

    def fail(self, error: Exception) -> Reply:
        """Flask's own handler would write the respondent's link into the log."""
        if isinstance(error, HTTPException):
            text = self.words.wrong_link if error.code == 404 else self.words.failure
            return _say(text), error.code or 500
        cause = str(error)
        if not isinstance(error, sqlite3.Error):  # any other message could quote the request
            *_, last = traceback.extract_tb(error.__traceback__)
            cause = f"{type(error).__name__} in {Path(last.filename).name}, line {last.lineno}"
        logging.getLogger("fert").error("A respondent was asked to try again: %s.", cause)
        return _say(self.words.failure), 500


def _say(message: str, address: str | None = None) -> str:
    return flask.render_template("message.html", message=message, address=address)
