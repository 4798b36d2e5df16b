"""Describes what a platform says in a launch and in a list of members, and puts it into the store's terms."""

from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, StringConstraints

from ...store.auth.lms_people import Member, Role

_LTI = "https://purl.imsglobal.org/spec/lti/claim/"
_NAMES_AND_ROLES = "https://purl.imsglobal.org/spec/lti-nrps/claim/namesroleservice"
_IN_THE_COURSE = "http://purl.imsglobal.org/vocab/lis/v2/membership#"
_ASSISTANT = "http://purl.imsglobal.org/vocab/lis/v2/membership/Instructor#TeachingAssistant"
_TEST_USER = "http://purl.imsglobal.org/vocab/lti/system/person#TestUser"


def _one_line(text: str) -> str:
    return "".join(filter(str.isprintable, " ".join(text.split())))[:200]


_Key = Annotated[str, StringConstraints(min_length=1, max_length=255, pattern=r"^[^\x00-\x1f]*$")]
_Optional = Annotated[str, BeforeValidator(lambda value: "" if value is None else value)]
_Shown = Annotated[_Optional, AfterValidator(_one_line)]


def role_of(roles: list[str]) -> Role:
    """Returns a person's role in the course itself. Moodle's lists leave out the start of a role's name.

    Canvas calls an assistant an instructor too, and its Student View a learner. Here they are neither.
    """
    names = {role.removeprefix(_IN_THE_COURSE) for role in roles}
    if _TEST_USER in names:
        return "other"
    if "Instructor" in names and _ASSISTANT not in names:
        return "instructor"
    return "learner" if "Learner" in names else "other"


class _Claims(BaseModel):
    model_config = ConfigDict(coerce_numbers_to_str=True)


class _Context(_Claims):
    id: _Key
    label: _Shown = ""
    title: _Shown = ""


class _ResourceLink(_Claims):
    id: _Key


class _Lis(_Claims):
    person_sourcedid: _Optional = ""


class _NamesAndRoles(_Claims):
    context_memberships_url: Annotated[str, StringConstraints(pattern=r"^[!-~]*$")] = ""


class LaunchClaims(_Claims):
    sub: _Key
    name: _Shown = ""
    version: Literal["1.3.0"] = Field(alias=f"{_LTI}version")
    message_type: Literal["LtiResourceLinkRequest"] = Field(alias=f"{_LTI}message_type")
    deployment_id: _Key = Field(alias=f"{_LTI}deployment_id")
    resource_link: _ResourceLink = Field(alias=f"{_LTI}resource_link")
    context: _Context = Field(alias=f"{_LTI}context")
    roles: list[str] = Field(alias=f"{_LTI}roles")
    lis: _Lis | None = Field(None, alias=f"{_LTI}lis")
    names_and_roles: _NamesAndRoles | None = Field(None, alias=_NAMES_AND_ROLES)

    def member(self) -> Member:
        sourced_id = self.lis.person_sourcedid if self.lis else ""
        return Member(self.sub, role_of(self.roles), self.name, sourced_id.strip())


class _Membership(_Claims):
    user_id: _Key
    roles: list[str]
    status: str | None = None
    name: _Shown = ""
    lis_person_sourcedid: _Optional = ""


class MembershipPage(_Claims):
    members: list[_Membership]

    def active_members(self) -> list[Member]:
        return [
            Member(each.user_id, role_of(each.roles), each.name, each.lis_person_sourcedid.strip())
            for each in self.members
            if each.status in (None, "Active")
        ]
