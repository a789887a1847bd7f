"""The size limits, against a real server whose memory and processor time are capped."""

import http.client
import io
import resource
import zipfile

import odfdo
import openpyxl
import psutil
import pytest
from playwright.sync_api import expect

from tests.support.site import Site

pytestmark = pytest.mark.any_database
MB = 2**20


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    if not hasattr(resource, "prlimit"):
        pytest.skip("This system cannot cap a running process.")
    with Site(tmp_path_factory.mktemp("limits")) as site:
        site.start().api("director", "incidents/", {"name": "Bus crash"})
        server = psutil.Process(site.processes["web"].pid)
        for limit, cap in (
            (resource.RLIMIT_DATA, server.memory_info().data + 400 * MB),
            (resource.RLIMIT_CPU, 60),
            (resource.RLIMIT_FSIZE, 25 * MB),
        ):
            resource.prlimit(server.pid, limit, (cap, cap))
        yield site
        assert "Traceback" not in site.output


def swollen(part, megabytes):
    openpyxl.Workbook().save(plain := io.BytesIO())
    with (
        zipfile.ZipFile(plain) as parts,
        zipfile.ZipFile(bomb := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as whole,
    ):
        for name in set(parts.namelist()) - {part}:
            whole.writestr(name, parts.read(name))
        with whole.open(part, "w") as file:
            file.writelines([b"<styleSheet><fonts>", *[b"<font />" * (MB // 8)] * megabytes, b"</fonts></styleSheet>"])
    return bomb.getvalue()


def repeated(rows, columns):
    """An .ods stores a run of equal cells once, so a tiny file can hold any number."""
    document, row = odfdo.Document("spreadsheet"), odfdo.Row(repeated=rows)
    row.append_cell(odfdo.Cell("Name", repeated=columns))
    document.body.clear()
    document.body.append(table := odfdo.Table("List"))
    table.append_row(row)
    document.save(output := io.BytesIO())
    return output.getvalue()


FILES = {
    "limit of 5 million cells": lambda: repeated(1_000_000, 400),
    "limit of 500 columns": lambda: repeated(2, 16_000),
    "limit of 20 MB": lambda: b"Name\n" + b"x" * 30 * MB,
    "limit of 200 MB unpacked": lambda: swollen("xl/worksheets/sheet1.xml", 201),
    "over 100 times its size": lambda: swollen("xl/worksheets/sheet1.xml", 100),
    "too many styles": lambda: swollen("xl/styles.xml", 20),
    "limit of 50,000 rows": lambda: b"Name,Triage\n" + b"Ana,Red\n" * 2_000_000,
}


def test_an_oversized_file_is_refused_by_name(site, window):
    page = site.sign_in(window, "call_taker")
    for limit, content in FILES.items():
        page.goto("/incidents/1/import/")
        (path := site.folder / "upload.xlsx").write_bytes(content())
        page.get_by_label("CSV or Excel file").set_input_files(path)
        page.get_by_role("button", name="Preview").click()
        expect(page.get_by_text(limit).first).to_be_visible()
    assert site.sql("SELECT count(*) FROM sheets_upload") == [(0,)]


@pytest.mark.parametrize(
    ("headers", "sent"),
    [
        # It is answered with no byte of the body sent.
        ({"Content-Length": str(10_000 * MB)}, b""),
        ({"Transfer-Encoding": "chunked"}, b"%x\r\n%b\r\n" % (2 * MB, b" " * 2 * MB)),
    ],
    ids=["declared", "undeclared"],
)
def test_an_oversized_api_body_is_refused_before_its_end(site, headers, sent):
    connection = http.client.HTTPConnection("127.0.0.1", site.port, timeout=30)
    connection.request("POST", "/api/v1/requests/", sent, headers)
    response = connection.getresponse()
    assert (response.status, b"limit of 1 MB" in response.read()) == (413, True)


def test_a_long_note_is_refused_by_name(cell, api):
    response = api("call_taker").post(
        "/api/v1/requests/", {"incident": cell.incident.pk, "clinical_notes": "x" * 10_001}
    )
    assert "at most 10000 characters" in response.data["clinical_notes"][0]
