"""The incident resource: each app's routes, and the two that span them."""

from drf_spectacular.utils import extend_schema
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.access.actors import require
from apps.access.roles import Can
from apps.console import services
from apps.console.forms import ActivateForm
from apps.eei.api import EeiRoutes
from apps.incidents.api import IncidentSerializer
from apps.incidents.forms import StandDownForm
from apps.patients.api import ReunificationRoutes
from apps.rest.bodies import body_of, read_body
from apps.transfers.api import UnitRoutes


class Incidents(EeiRoutes, ReunificationRoutes, UnitRoutes):
    """Activations of the cell, newest first."""

    @extend_schema(request=body_of(ActivateForm), responses={201: IncidentSerializer})
    def create(self, request: Request) -> Response:
        """Activate the cell, mail the notice to the whole directory, and start the EEI cycles."""
        require(self.actor, Can.DIRECT)
        values = read_body({"exercise": False, **self.body}, ActivateForm)
        return self.answer(services.activate(actor=self.actor, **values), 201)

    @extend_schema(request=body_of(StandDownForm))
    @action(["post"], detail=True, url_path="stand-down")
    def stand_down(self, request: Request, pk: str) -> Response:
        """Mail the stand-down notice. The incident closes when its last request does."""
        return self.answer(self.direct(services.stand_down, StandDownForm))
