"""Users from a file. Each new one gets an invitation."""

import re
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from django.core.exceptions import ValidationError

from apps.access.actors import Actor
from apps.access.errors import Refusal
from apps.access.roles import Can, Role
from apps.accounts.forms import UserForm
from apps.accounts.models import User
from apps.accounts.services import administrators, check_organization, save_user, send_password_link
from apps.directory.models import Kind, Organization
from apps.directory.selectors import by_label, named
from apps.sheets import receipts
from apps.sheets.matches import NOTHING_SAID, Matches
from apps.sheets.models import Receipt
from apps.sheets.reader import Column, Row, Table, read_table
from apps.sheets.tables import Undecided, Unmatched, left_out, row_in_words
from apps.sheets.turns import Turns
from apps.sheets.values import one_of, yes_or_no
from apps.ui.text import fold

# A role gives access to patients, so only its own name or a plain synonym is taken unasked.
_ROLE = one_of("role", Role.choices, {"hospital": Role.FACILITY, "311( call taker)?|calltaker": Role.CALL_TAKER})
NOISE = {"user", "staff", "employee", "contact", "work", "primary", "number", "address", "home"}


def _is_active(text: str) -> bool:
    return fold(text) == "active" or (fold(text) != "inactive" and yes_or_no(text))


def columns() -> list[Column]:
    listed = by_label(Organization.objects.filter(active=True))
    exact = {fold(label): each for label, each in listed.items()}

    def organization(text: str) -> Organization:
        if not (found := exact.get(fold(text)) or named(text, Kind.values)):
            raise ValueError(f"“{text}” does not mean one entry in the directory.")
        return found

    places = [(label, label) for label in listed]
    return [
        Column("name", "Full name", ["name", "person", "display name"]),
        Column("email", "Email", ["email address", "mail"]),
        Column("first_name", "First name", ["given name", "first"]),
        Column("last_name", "Last name", ["surname", "family name", "last"]),
        Column("username", "User name", ["login", "user id"]),
        Column("phone", "Phone", ["mobile", "cell", "cell phone", "mobile phone"]),
        Column(
            "active", "Active", ["enabled"], hints=["status"], read=_is_active, choices=[("yes", "Yes"), ("no", "No")]
        ),
        Column("county", "Home county", ["county"]),
        Column("roles", "Roles", ["role", "position"], hints=["title"], read=_ROLE, choices=Role.choices),
        Column("organization", "Organization", ["facility", "hospital", "agency"], read=organization, choices=places),
    ]


@dataclass
class Item:
    row: int
    values: dict[str, Any]
    existing: User | None = None

    @property
    def changes(self) -> dict[str, Any]:
        return {key: value for key, value in self.values.items() if getattr(self.existing, key, None) != value}

    @property
    def action(self) -> str:
        if not self.existing:
            return "added"
        return "updated" if self.changes else "unchanged"

    @property
    def role_names(self) -> list[str]:
        return User(roles=self.values["roles"]).role_names


@dataclass
class Plan:
    table: Table
    items: list[Item] = field(default_factory=list)
    receipt: Receipt | None = None

    @property
    def counts(self) -> dict[str, int]:
        actions = Counter(item.action for item in self.items)
        counts = {name: actions[name] for name in ("added", "updated", "unchanged")}
        return counts | {"left_out": len(left_out(self.table.problems))}

    def __str__(self) -> str:
        return ", ".join(f"{count} {name.replace('_', ' ')}" for name, count in self.counts.items())


def plan_import(content: bytes, matches: Matches = NOTHING_SAID) -> Plan:
    plan = Plan(table := read_table(content, columns(), matches, noise=NOISE))
    if table.places.keys().isdisjoint(("email", "username")):
        raise Unmatched("No column is known to hold an email address or a user name. Say which does.", table)
    users, rows = list(User.objects.all()), dict[str, int]()
    taken = {each.username.casefold() for each in users}
    for row in table.rows:
        try:
            if not (values := _values(table, row)):
                continue
            item = _match(Item(row.number, values), users, taken)
            for mark in filter(None, (item.values["username"].casefold(), values.get("email", "").casefold())):
                if rows.setdefault(mark, row.number) != row.number:
                    raise Refusal(f"{mark} is repeated from row {row_in_words(rows[mark])}.")
        except Refusal as refusal:
            table.report(row.number, refusal.field or "", refusal.message)
            continue
        if not (item.existing or values.get("email")):
            message = "With no email address, no invitation is sent. Make a link on the user's page."
            table.report_once(row.number, "email", message, "warning")
        taken.add(item.values["username"].casefold())
        plan.items.append(item)
    return plan


def _values(table: Table, row: Row) -> dict[str, Any] | None:
    cells, values = row.known(), dict[str, Any]()
    if "first_name" in cells or "last_name" in cells:
        cells.setdefault("name", f"{cells.pop('first_name', '')} {cells.pop('last_name', '')}".strip())
    for key, text in cells.items():
        try:
            if key == "roles":
                said = {table.read(key, part.strip()) for part in re.split(r"[,;/|&\n]| and ", text) if part.strip()}
                if Role.ADMINISTRATOR in said and "organization" in cells:
                    message = "Administrator controls this whole installation, and is not a job at an organization."
                    raise Refusal(f"{message} If you mean it, give it on the user's page.", field=key)
                values[key] = [role for role in Role.values if role in said]
            elif key == "active":
                if not table.read(key, text):
                    raise Refusal("The file says that they are not active.", field=key)
            elif key == "organization":
                values[key] = table.read(key, text)
            elif key in UserForm.base_fields:
                values[key] = UserForm.base_fields[key].clean(text)
        except Undecided as error:
            table.report_once(row.number, key, str(error))
            return None
        except ValidationError as error:
            raise Refusal(f"“{text}”: {' '.join(error.messages)}", field=key) from None
    if not (values.get("email") or values.get("username")):
        raise Refusal("It has neither an email address nor a user name.")
    return {key: value for key, value in values.items() if value}


def _match(item: Item, users: list[User], taken: set[str]) -> Item:
    """A file adds roles to a known user, and never takes one away or changes where their password links go."""
    values = item.values
    key = "username" if "username" in values else "email"
    known = [each for each in users if getattr(each, key).casefold() == values[key].casefold()]
    if known:
        item.existing = user = known[0]
        same_name = sorted(fold(values.get("name", user.name)).split()) == sorted(fold(user.name).split())
        same_email = values.get("email", user.email).casefold() == user.email.casefold()
        email_agrees = same_email or not user.email
        name_agrees = same_name or (key == "username" and user.email)
        if len(known) > 1 or not (email_agrees and name_agrees):
            raise Refusal(f"{values[key]} belongs to {user}, and the rest of the row does not agree.", field=key)
        roles = {*user.roles, *values.get("roles", ())}
        values |= {"username": user.username, "email": user.email or values.get("email", "")}
        values["roles"] = user.roles if roles == set(user.roles) else [each for each in Role.values if each in roles]
        # Someone who was turned off stays so, unless it was by taking back the import that added them.
        if not (user.is_active or user.roles):
            values["is_active"] = True
    elif "username" not in values:
        short = re.sub(r"[^A-Za-z0-9.+_-]", "", values["email"].partition("@")[0]).lower()
        values["username"] = short if short and short not in taken else values["email"].lower()[:150]
    if not values.get("roles"):
        raise Refusal("It has no role.", field="roles")
    values.setdefault("name", item.existing.name if item.existing else values["username"])
    check_organization(values["roles"], values.get("organization") or getattr(item.existing, "organization", None))
    return item


def import_users(*, actor: Actor, content: bytes, matches: Matches = NOTHING_SAID) -> Plan:
    turns = Turns(actor, "user.import", Can.MANAGE_USERS)
    plan = plan_import(content, matches)
    receipt = plan.receipt = receipts.open_receipt(actor, "users", plan.table)

    def add(item: Item) -> None:
        before = receipts.latest_version(item.existing or User())
        is_invited = not item.existing or "is_active" in item.changes
        user = save_user(actor=actor, user=item.existing, **item.values)
        receipts.note(receipt, user, before)
        if is_invited and user.email:
            send_password_link(actor=actor, user=user)

    changed = [each for each in plan.items if each.action != "unchanged"]
    turns.apply(changed, add, receipt, what=f"Users: {plan}", did=f"Imported users: {plan}")
    return plan


@receipts.takes_back("users", User, Can.MANAGE_USERS)
def _take_back(actor: Actor, user: User, before: Any) -> bool:
    if administrators() == [user] or (not before and (user.last_login or user.has_usable_password())):
        return False
    if before:
        names = ("name", "email", "phone", "county", "roles", "organization", "is_active")
        save_user(actor=actor, user=user, **{name: getattr(before, name) for name in names})
    else:
        # With no roles left, importing the right file gives only the right ones.
        save_user(actor=actor, user=user, is_active=False, roles=[], organization=None)
    return True
