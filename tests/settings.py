import atexit
import os
import shutil
import tempfile

# Whatever installation this shell points at, the tests never touch it.
for name in [name for name in os.environ if name.startswith(("COORDCELL_", "BOX_", "TWILIO_", "EMAIL_URL"))]:
    del os.environ[name]
os.environ["DATABASE_URL"] = os.environ.get("TEST_DATABASE_URL", "")
os.environ["REDIS_URL"] = os.environ.get("TEST_REDIS_URL", "")
os.environ["COORDCELL_PREPARED_QUERIES"] = os.environ.get("TEST_PREPARED_QUERIES", "1")
os.environ["COORDCELL_DATA_DIR"] = tempfile.mkdtemp(prefix="coordcell-tests-")
atexit.register(shutil.rmtree, os.environ["COORDCELL_DATA_DIR"], ignore_errors=True)
# Playwright keeps an event loop on the main thread, which Django would mistake for async code.
os.environ["DJANGO_ALLOW_ASYNC_UNSAFE"] = "1"

from coordcell.settings import *  # noqa: E402, F403
from coordcell.settings import CHANNEL_LAYERS, DATA_DIR, DATABASES, MIDDLEWARE  # noqa: E402

if "sqlite" in DATABASES["default"]["ENGINE"]:
    # A file, so that threads contend for it as they do in use.
    DATABASES["default"]["TEST"] = {"NAME": str(DATA_DIR / "test.sqlite3")}
if "prefix" in CHANNEL_LAYERS["default"]["CONFIG"]:
    # The run's workers share one Redis, and must not hear each other's pushes.
    CHANNEL_LAYERS["default"]["CONFIG"]["prefix"] = f"tests-{os.getpid()}"
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
# It lists every static file for each new test client. The journeys' real servers keep it.
MIDDLEWARE.remove("apps.ui.middleware.StaticFilesMiddleware")
