"""A mock of Twilio that refuses whatever its published OpenAPI description does not allow."""

import base64
import hmac
import json
from urllib.parse import parse_qsl, urlsplit

import jsonschema
from django.test import Client

from tests.support.cell import public_file
from tests.support.servers import Mock

SID, TOKEN = "AC" + "0" * 32, "mock-token"


class MockTwilio(Mock):
    def __init__(self):
        self.paths = json.loads(public_file("twilio/messages-and-calls.openapi.json").read_text())["paths"]
        self.texts, self.calls, self.faults, self.refusing = [], [], [], {}

    @property
    def settings(self):
        return {
            "TWILIO_ACCOUNT_SID": SID,
            "TWILIO_AUTH_TOKEN": TOKEN,
            "TWILIO_FROM": "+14075550199",
            "TWILIO_BASE_URL": self.url,
        }

    def answer(self, call):
        form = dict(parse_qsl(call.body().decode()))
        if call.headers["Authorization"] != f"Basic {base64.b64encode(f'{SID}:{TOKEN}'.encode()).decode()}":
            return 401, {"code": 20003, "message": "Authenticate", "status": 401}
        try:
            body = self.paths[call.path.replace(SID, "{AccountSid}")]["post"]["requestBody"]["content"]
            schema = body[call.headers["Content-Type"]]["schema"]
            jsonschema.validate(form, schema | {"additionalProperties": False})
        except (KeyError, jsonschema.ValidationError) as error:
            self.faults.append(error)
            return 400, {"code": 20001, "message": "Invalid parameter", "status": 400}
        if code := self.refusing.get(form["To"]):
            return 400, {"code": code, "message": "Refused", "status": 400}
        (self.texts if "Messages" in call.path else self.calls).append(form)
        return 201, {"sid": f"SM{len(self.texts) + len(self.calls):032}", "status": "queued"}

    def call_back(self, url, token=TOKEN, **form):
        """Signed as Twilio's guide to webhook security says, and not with the SDK that checks it."""
        signed = url + "".join(name + value for name, value in sorted(form.items()))
        signature = base64.b64encode(hmac.digest(token.encode(), signed.encode(), "sha1")).decode()
        client = Client(enforce_csrf_checks=True)
        return client.post(urlsplit(url).path, form, headers={"X-Twilio-Signature": signature})
