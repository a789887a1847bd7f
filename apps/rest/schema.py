from typing import Any

_DETAIL = {
    "type": "object",
    "properties": {"detail": {"type": "string"}, "code": {"type": "string"}},
    "required": ["detail"],
}
_REFUSALS = {
    "400": ("Messages by field.", {"type": "object"}),
    "401": ("No valid token.", _DETAIL),
    "403": ("Not for your role.", _DETAIL),
    "404": ("No such record, or not yours to see.", _DETAIL),
    "409": ("Not legal now, a stale version, or an override is needed.", _DETAIL),
    "413": ("Over a size limit.", _DETAIL),
    "415": ("Not JSON.", _DETAIL),
}


def add_refusals(result: dict[str, Any], **kwargs: Any) -> dict[str, Any]:
    """Every route refuses in the same ways, so the OpenAPI document says them once."""
    result["components"]["responses"] = {
        f"Refused{status}": {"description": text, "content": {"application/json": {"schema": schema}}}
        for status, (text, schema) in _REFUSALS.items()
    }
    for operation in (each for methods in result["paths"].values() for each in methods.values()):
        operation["responses"] |= {status: {"$ref": f"#/components/responses/Refused{status}"} for status in _REFUSALS}
    return result
