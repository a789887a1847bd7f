"""From an empty folder to an arrived patient, on the public Region 5 roster."""

import re
from datetime import datetime

from playwright.sync_api import expect

from tests.support.cell import REGION_5, public_file, sheet_rows
from tests.support.pages import answer, confirm, defects, live, open_step, row
from tests.support.servers import MailServer, MockBox, eventually
from tests.support.site import Site

PASSWORD = "three lanterns glow"
CENTER = "ORLANDO HEALTH ORLANDO REGIONAL MEDICAL CENTER"
NOTE = "Line one\nLine two\x0b after a pasted control character"
CONTACTS = """Name,Type,County,Email
Example County EMS,EMS agency,Orange,ems@example.org
Orange ESF-8,County ESF-8,Orange,esf8@example.org
Orange Emergency Management,Emergency management,Orange,em@example.org
"""


def choose_password(page, button):
    assert defects(page) == []
    page.get_by_label("New password").fill(PASSWORD)
    page.get_by_label("The same password again").fill(PASSWORD)
    page.get_by_role("button", name=button).click()


def set_up_region(site, window):
    page = window(site.url)
    expect(page.get_by_text("one-time link")).to_be_visible()
    assert defects(page) == []
    page.goto(link := re.search(r"http\S+/setup/\S+", site.output)[0])
    page.get_by_label("Full name").fill("Dana Whitlock")
    page.get_by_label("User name").fill("dana")
    choose_password(page, "Continue")
    page.get_by_label("Region name").fill("Region 5")
    assert defects(page) == []
    page.get_by_label("Time zone").select_option("America/New_York")
    page.get_by_label("Counties").fill(", ".join(REGION_5))
    page.get_by_label("Coalition mailbox").fill("coalition@example.org")
    page.get_by_role("button", name="Finish").click()
    assert "/sign-in/" in window(link).url

    page.get_by_role("link", name="Import a roster").click()
    page.get_by_label("CSV or Excel file").set_input_files(public_file("rosters/hifld_hospitals_2022_fl.csv"))
    page.get_by_role("button", name="Preview").click()
    expect(page.locator(".figures")).to_contain_text("75to add")
    assert defects(page) == []
    page.get_by_label(f"Email for {CENTER}").fill("center@example.org")
    page.get_by_label(f"Burn center for {CENTER}").select_option("yes")
    page.get_by_role("button", name="Import").click()
    expect(row(page, CENTER)).to_contain_text("Burn center")
    (site.folder / "contacts.csv").write_text(CONTACTS)
    site.run("import_facilities", site.folder / "contacts.csv")
    return page


def invite(administrator, window, smtp, name, role):
    address = f"{name.split()[-1].lower()}@example.org"
    administrator.goto("/users/invite/")
    administrator.get_by_label("Full name").fill(name)
    administrator.get_by_label("User name").fill(name.split()[-1])
    administrator.get_by_label("Email").fill(address)
    administrator.get_by_role("checkbox", name=role).check()
    administrator.get_by_role("button", name="Invite").click()
    (message,) = eventually(lambda: [each for each in smtp.messages if each["To"] == address])
    page = window(re.search(r"http\S+", message.get_content())[0])
    choose_password(page, "Save and sign in")
    expect(page.get_by_text("The cell is not active")).to_be_visible()
    return live(page)


def worsen_and_redirect(taker, doctor, beds, transport):
    """A yellow is accepted at a community hospital, gains a head injury, and ends at the trauma center."""
    taker.get_by_role("link", name="New caller").click()
    taker.get_by_label("Organization name").fill("Health Central")
    taker.get_by_label("Patient name").fill("Lee Park")
    for label, text, words in [("Date of birth", "45M", "45 years"), ("Blood pressure", "132/palp", "Systolic 132")]:
        taker.get_by_label(label).fill(text)
        expect(taker.get_by_text(words, exact=True)).to_be_visible()
    expect(taker.get_by_text("ORLANDO HEALTH - HEALTH CENTRAL HOSPITAL")).to_be_visible()
    answer(taker, "Triage color", "Yellow")
    taker.get_by_text("Other needs").click()
    taker.get_by_label("Allergies").fill("Latex")
    assert defects(taker) == []
    taker.get_by_role("button", name="Save request").click()

    drawer = open_step(doctor, "Lee Park", "Set level")
    drawer.get_by_label("Acute Care Hospital").check()
    confirm(drawer)
    drawer = open_step(beds, "Lee Park", "Offer")
    assert drawer.locator(".destination").nth(5).bounding_box()["y"] < 650
    confirm(drawer, "Offer: ORLANDO HEALTH DR P PHILLIPS")
    confirm(open_step(beds, "Lee Park", "Accept"))
    expect(row(doctor, "Lee Park")).to_have_count(0)

    taker.get_by_role("link", name="Correct this one").click()
    taker.get_by_label("Other significant").fill("Now drowsy, GCS 8")
    taker.get_by_role("button", name="Save changes").click()
    expect(row(doctor, "Lee Park")).to_contain_text("The notes say “GCS 8”")
    assert defects(doctor) == []
    drawer = open_step(doctor, "Lee Park", "Review level")
    drawer.get_by_role("button", name="Record GCS 8").click()
    expect(drawer).to_contain_text("GCS 8. Trauma Center is advised")
    drawer.get_by_label("Trauma Center").check()
    confirm(drawer)
    confirm(open_step(beds, "Lee Park", "Offer"), f"Offer: {CENTER}")
    confirm(open_step(beds, "Lee Park", "Accept"))
    drawer = open_step(transport, "Lee Park", "Assign transport")
    drawer.get_by_label("BLS Transport").check()
    drawer.locator("footer button").click()
    expect(drawer.locator("[data-errors]")).to_contain_text("BLS Transport has no paramedic. GCS 8")
    drawer.get_by_label("ALS Transport").check()
    confirm(drawer)
    confirm(open_step(transport, "Lee Park", "Record departure"))
    confirm(open_step(transport, "Lee Park", "Confirm arrival"))
    return {
        "DOB": "45M",
        "Triage Color": "Yellow",
        "Latest GCS": "8",
        "Allergies": "Latex",
        "Medical Officer - Clinical Level of Care Designation": "Trauma Center",
        "Current Location": CENTER,
        "Transfer Completed": "Yes",
    }


def test_a_patient_goes_from_activation_to_arrival(tmp_path, window):
    public_file("rosters/hifld_hospitals_2022_fl.csv")
    with (
        MailServer() as smtp,
        MockBox() as box,
        Site(tmp_path, EMAIL_URL=f"smtp://127.0.0.1:{smtp.port}", **box.settings) as site,
    ):
        director = set_up_region(site.start(), window)
        staff = {"Luis Ferreira": "Call taker", "Priya Raman": "Medical officer"}
        staff |= {"Naomi Okafor": "Transfer coordinator", "Marcus Bell": "Transport coordinator"}
        taker, doctor, beds, transport = (invite(director, window, smtp, *person) for person in staff.items())
        assert defects(director) == []

        director.goto("/incidents/activate/")
        expect(director.get_by_text("Links in the mail will not open for others")).to_be_visible()
        expect(director.get_by_role("heading", name="No email address")).to_contain_text("74")
        director.get_by_label("Incident name").fill("Stadium collapse")
        answer(director, "Is it real?", "Real incident")
        director.get_by_label("Number to call").fill("407-555-0100")
        director.get_by_role("button", name="Activate and send").click()
        expect(director.get_by_text("No medical officer is on duty")).to_be_visible()
        director.goto("/incidents/1/notices/")
        expect(director.get_by_text("4 sent")).to_be_visible()
        notices = smtp.about("activated: Stadium collapse")
        assert sorted(each["To"] for each in notices) == [f"{to}@example.org" for to in ("center", "em", "ems", "esf8")]
        assert "407-555-0100" in notices[0].get_content()

        for page in (taker, doctor, beds, transport):
            page.get_by_role("link", name="Work on this").click()
        watchers = [live(page) for page in (doctor, beds, transport)]
        director.goto("/incidents/1/log/")
        watchers.append(live(director))

        answer(taker, "Requesting transfer from", "Hospital")
        taker.get_by_label("Organization name").fill("AdventHealth East Orlando")
        taker.get_by_label("Phone number").fill("407-555-0116 or 0187")
        taker.get_by_label("Patient name").fill("Peña, José")
        taker.get_by_label("Date of birth").fill("3/14/85")
        answer(taker, "Victim of a mass casualty", "Yes")
        answer(taker, "Triage color", "Red")
        taker.get_by_label("Blood pressure").fill("90/palp")
        answer(taker, "Ventilator", "Yes")
        taker.get_by_label("Other significant").fill(NOTE)
        taker.get_by_role("button", name="Save request").click()
        tracking_id = taker.locator(".receipt .tracking-id").inner_text()
        assert defects(taker) == []
        taker.get_by_role("link", name="Next patient, same caller").click()
        expect(taker.get_by_label("Phone number")).to_have_value("407-555-0116 or 0187")
        taker.get_by_label("Patient name").fill("=SUM(A1)")
        taker.get_by_role("button", name="Save request").click()

        drawer = open_step(doctor, "Peña, José", "Set level")
        drawer.get_by_label("Trauma Center").check()
        confirm(drawer)
        confirm(open_step(beds, "Peña, José", "Offer"), f"Offer: {CENTER}")
        drawer = open_step(beds, "Peña, José", "Accept")
        drawer.get_by_label("Accepting physician").fill("Dr. Hale")
        confirm(drawer)
        confirm(open_step(beds, "Peña, José", "Record call"))
        worsening = worsen_and_redirect(taker, doctor, beds, transport)
        drawer = open_step(transport, "Peña, José", "Assign transport")
        drawer.get_by_label("ALS Transport").check()
        drawer.get_by_label("Confirmed by").fill("Example County EMS")
        drawer.get_by_label("Their contact").fill("Unit 7")
        confirm(drawer)
        confirm(open_step(transport, "Peña, José", "Record departure"))
        confirm(open_step(transport, "Peña, José", "Confirm arrival"))
        expect(row(director, "Peña, José")).to_contain_text("Arrived")
        assert all(page.evaluate("window.neverReloaded") for page in watchers)

        # Make the incident a quarter of an hour old, so that beat finds its export due.
        site.shell(
            "from django.db import connection; from django.utils import timezone; from datetime import timedelta;"
            "connection.cursor().execute('UPDATE incidents_incident SET activated_at = %s',"
            " [connection.ops.adapt_datetimefield_value(timezone.now() - timedelta(minutes=15))])"
        )
        (workbook,) = eventually(lambda: list((tmp_path / "data" / "exports").glob("*.xlsx")))
        first, second, third = sheet_rows(workbook.read_bytes())
        expected = {
            "Tracking ID": tracking_id,
            "Patient Name": "Peña, José",
            "DOB": datetime.fromisoformat("1985-03-14"),
            "POC Phone Number": "407-555-0116 or 0187",
            "Blood Pressure": "90/palp",
            "On a ventilator or needs a ventilator?": "Yes",
            "Penetrating injuries?": "Unknown",
            "Other significant clinical information": NOTE.replace("\x0b", "␋"),
            "Call taker name or ID": "Luis Ferreira",
            "Transfer Coordinator Name": "Naomi Okafor",
            "Transfer to (facility name/address)": f"{CENTER}, 52 W UNDERWOOD ST, ORLANDO, FL 32806",
            "Accepting Physician Name": "Dr. Hale",
            "Asset Confirmed (entity/POC)": "Example County EMS, Unit 7",
            "Transfer Completed": "Yes",
            "Data Input Name": "Marcus Bell",
        }
        assert {heading: first[heading] for heading in expected} == expected
        assert {heading: third[heading] for heading in worsening} == worsening
        assert second["Patient Name"] == "=SUM(A1)"
        assert eventually(lambda: [*box.files.values()]) == [[workbook.read_bytes()]]
        assert len(smtp.about("New transfer request")) == 3
        assert "Peña" not in site.output
        assert "Traceback" not in site.output
