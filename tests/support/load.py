"""Call takers who keep entering requests through a fault, and the proof that none was lost."""

import http.client
import threading
from collections import Counter

from playwright.sync_api import expect

from tests.support.servers import eventually


class Calls:
    """Each is sent again under its Idempotency-Key until it is acknowledged, as a careful client would."""

    def __init__(self, site):
        self.site, self.acknowledged, self.unanswered = site, {}, 0

    def __enter__(self):
        self.ending, self.abandoned = threading.Event(), False
        self.threads = [
            threading.Thread(target=self._keep_calling, args=[f"{len(self.acknowledged)}-{n}"]) for n in range(3)
        ]
        for thread in self.threads:
            thread.start()
        self.wait_for(2)
        return self

    def __exit__(self, error, *details):
        self.abandoned = bool(error)
        self.ending.set()
        for thread in self.threads:
            thread.join()

    def wait_for(self, more):
        target = len(self.acknowledged) + more
        eventually(lambda: len(self.acknowledged) >= target, 90)

    def _keep_calling(self, caller):
        while not self.ending.wait(1.5):
            name = f"Caller {caller} patient {len(self.acknowledged)}"
            while name not in self.acknowledged and not self.abandoned:
                try:
                    body, key = {"incident": 1, "patient_name": name}, {"Idempotency-Key": name}
                    self.acknowledged[name] = self.site.api("call_taker", "requests/", body, headers=key)["id"]
                except (OSError, http.client.HTTPException):
                    self.unanswered += 1
                    threading.Event().wait(0.3)

    def check_saved(self):
        saved = self.site.sql(
            """SELECT p.patient_name, r.id,
                (SELECT count(*) FROM transfers_historicalrequest h WHERE h.id = r.id),
                (SELECT count(*) FROM audit_event WHERE subject = 'patient.' || p.id AND action = 'request.receive')
            FROM transfers_request r JOIN patients_patient p ON p.id = r.patient_id"""
        )
        assert sorted(saved) == sorted((name, pk, 1, 1) for name, pk in self.acknowledged.items())

    def check_mailed(self, smtp):
        """Gives how often each message came. A repeat must carry the first one's Message-ID."""

        def received():
            return [(each.get_content(), each["Message-ID"]) for each in smtp.about("New transfer request")]

        eventually(lambda: not self.site.sql("SELECT 1 FROM outbox_job WHERE kind = 'mail' AND status <> 'done'"), 120)
        assert len({body for body, _ in received()}) == len(set(received())) == len(self.acknowledged)
        return set(Counter(received()).values())

    def check_shown(self, page):
        expect(page.locator("#queue-level .count")).to_have_text(str(len(self.acknowledged)), timeout=60_000)
        expect(page.locator(".signal")).to_have_text("Live", timeout=60_000)
        assert page.evaluate("window.neverReloaded")


def activate(site):
    """A region with a coalition mailbox and three contacts, and a real incident."""
    site.shell(
        "from coordcell.database import bring_up_to_date; bring_up_to_date();"
        "from apps.access.actors import COMMAND_LINE as me; from apps.directory.services import *;"
        "configure_region(actor=me, name='Test Coast', coalition_email='coalition@example.org');"
        "[save_organization(actor=me, name=n, kind='county_esf8', email=f'{n}@example.org') for n in 'abc'];"
        "from apps.incidents.services import activate; activate(actor=me, name='Bus crash', exercise=False)"
    )
