from typing import Any

from rest_framework.exceptions import ParseError
from rest_framework.parsers import JSONParser


class ObjectParser(JSONParser):
    def parse(self, stream: Any, media_type: Any = None, parser_context: Any = None) -> Any:
        try:
            data = super().parse(stream, media_type, parser_context)
        except RecursionError:
            data = None
        if not isinstance(data, dict):
            raise ParseError("The body must be a JSON object.")
        return data


class FhirParser(ObjectParser):
    media_type = "application/fhir+json"
