"""What each step asks for."""

from apps.transfers.workflow.forms.base import *  # noqa: F403
from apps.transfers.workflow.forms.clinical import *  # noqa: F403
from apps.transfers.workflow.forms.concerns import *  # noqa: F403
from apps.transfers.workflow.forms.patient import *  # noqa: F403
from apps.transfers.workflow.forms.placing import *  # noqa: F403
from apps.transfers.workflow.forms.transport import *  # noqa: F403
