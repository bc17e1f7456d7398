"""The application, called in this process as a browser would call it."""

import json
import re
import secrets

from app.web.application import create_app
from app.web.context import Site
from tests.builders import JUNE, PASSWORD

CSRF = {"X-CSRFToken": "token"}


def client_of(workspace, **site):
    app = create_app(Site(workspace, **site))
    client = app.server.test_client()
    client.set_cookie("_csrf_token", "token")
    client.dash = app
    return client


def sign_in(client, name, password=PASSWORD, **form):
    return client.post(
        "/sign-in", data={"name": name, "password": password, "_csrf_token": "token", **form}
    )


def outputs_of(output, spec):
    """The component and property of each of a callback's outputs, which Dash joins in one text."""
    parts = [] if spec.get("no_output") else output.strip(".").split("...")
    return [part.rsplit(".", 1) for part in parts]


def callback_request(output, spec):
    """A well-formed request for a callback, with every value empty."""

    def concrete(identifier, prop):
        if identifier.startswith("{"):
            identifier = json.loads(identifier)
            if ["ALL"] in identifier.values():
                return []
            identifier = {k: "x" if isinstance(v, list) else v for k, v in identifier.items()}
        return {"id": identifier, "property": prop}

    outputs = [concrete(*each) for each in outputs_of(output, spec)]
    given = {
        kind: [concrete(d["id"], d["property"]) for d in spec[kind]] for kind in ("inputs", "state")
    }
    single = len(outputs) == 1 and not output.startswith("..")
    return {
        "output": output,
        "outputs": outputs[0] if single else outputs,
        "changedPropIds": [],
        **given,
    }


def example_address(rule):
    """An address that matches a route."""
    path = re.sub(r"<any\((\w+)[^>]*>", r"\1", rule.rule)
    return re.sub(r"<[^>]*>", lambda part: "csv" if "extension" in part[0] else "1", path)


def page_text(client, path, search="", language="en"):
    output = next(key for key in client.dash.callback_map if "frame.children" in key)
    request = callback_request(output, client.dash.callback_map[output])
    request["inputs"][0]["value"], request["state"][0]["value"] = path, search
    headers = CSRF | {"X-Page-Language": language}
    response = client.post("/_dash-update-component", json=request, headers=headers)
    assert response.status_code == 200
    return json.dumps(response.json, ensure_ascii=False)


def call(client, function, inputs, state=()):
    """A callback's response. `function` is the end of its dotted name."""
    output, spec = next(
        (output, spec)
        for output, spec in client.dash.callback_map.items()
        if "callback" in spec
        and f"{spec['callback'].__module__}.{spec['callback'].__name__}".endswith(f".{function}")
    )
    request = callback_request(output, spec)
    for slot, value in zip([*request["inputs"], *request["state"]], [*inputs, *state], strict=True):
        slot["value"] = value
    response = client.post("/_dash-update-component", json=request, headers=CSRF)
    assert response.status_code == 200
    return response.json


def review(client, route, language=None, **body):
    """A request of the review page's script."""
    headers = CSRF | ({"X-Page-Language": language} if language else {})
    return client.post(
        f"/_review/{route}", json={"filters": {"period": JUNE}} | body, headers=headers
    )


def save(client, key, action, language=None, **contents):
    shown = review(client, "open", record=key).json["case"]
    about = {name: shown[name] for name in ("period", "record", "fingerprint", "version")}
    request = about | {"case": shown["id"], "action": action, "token": secrets.token_hex()}
    return review(client, "save", language, **request | contents)


def texts_in(part):
    """What a person reads or hears of some components, a listing or a sketch."""
    told = (
        "children",
        "title",
        "aria-label",
        "data-meaning",
        "placeholder",
        "label",
        "text",
        "name",
        "note",
        "headers",
        "rows",
        "flag",
        "tag",
        "count",
        "amounts",
        "titles",
    )
    if isinstance(part, dict):
        for name, inner in part.items():
            if part.get("lang") != "en" and (
                name in told or (isinstance(inner, dict) and name != "style")
            ):
                yield from texts_in(inner)
            elif isinstance(inner, list):
                yield from texts_in([each for each in inner if isinstance(each, dict)])
    elif isinstance(part, list):
        for each in part:
            yield from texts_in(each)
    elif isinstance(part, str):
        yield part
