"""What programs rely on, as names with their parts: "hibalis export > --out". The released code runs this too."""

import dis
import importlib
import inspect

REQUIRED = "required"
OFFERED = "offered"
_STEP = " > "
_PYTHON_NAMES = {
    "hibalis.research.notebook": ("Client", "HibalisError", "SessionData", "Signals", "analyze", "read"),
    "hibalis.analysis.detector": ("Column", "Detector", "Outputs", "Parameter"),
    "hibalis.analysis.block": ("Block",),
    "hibalis.analysis.filters": ("passband",),
}


def breaks(old, new):
    found = [f"{name} is gone" for name in old if name not in new]
    for name, need in new.items():
        # What only a new command, route or option requires, no old program has to give.
        owner = name.rpartition(_STEP)[0]
        if need == REQUIRED and old.get(name) != REQUIRED and owner in old:
            found.append(f"{name} has become required")
    return found


def _part(owner, name):
    return f"{owner}{_STEP}{name}"


def _need(is_required):
    return REQUIRED if is_required else OFFERED


def api_names(openapi):
    names = {}

    def add_schema(owner, schema, *, is_input, inside=()):
        if reference := schema.get("$ref"):
            if reference not in inside:
                target = openapi["components"]["schemas"][reference.rpartition("/")[2]]
                add_schema(owner, target, is_input=is_input, inside=(*inside, reference))
            return
        for choice in (*schema.get("anyOf", ()), *schema.get("oneOf", ()), *schema.get("allOf", ())):
            add_schema(owner, choice, is_input=is_input, inside=inside)
        if "type" in schema:
            names[_part(owner, f"as {schema['type']}")] = OFFERED
        values = [schema["const"]] if "const" in schema else schema.get("enum", ())
        for value in values:
            names[_part(owner, f"value {value}")] = OFFERED
        collections = {"each": schema.get("items"), "any key": schema.get("additionalProperties")}
        for name, inner in (collections | schema.get("properties", {})).items():
            if isinstance(inner, dict):
                names[_part(owner, name)] = _need(is_input and name in schema.get("required", ()))
                add_schema(_part(owner, name), inner, is_input=is_input, inside=inside)

    def add_content(owner, message, *, is_input):
        names[owner] = _need(message.get("required"))
        for media_type, content in message.get("content", {}).items():
            names[_part(owner, media_type)] = OFFERED
            add_schema(_part(owner, media_type), content.get("schema", {}), is_input=is_input)

    for path, operations in openapi["paths"].items():
        for method, operation in operations.items():
            route = f"{method.upper()} {path}"
            names[route] = OFFERED
            for parameter in operation.get("parameters", ()):
                name = _part(route, f"{parameter['in']} {parameter['name']}")
                names[name] = _need(parameter.get("required"))
                add_schema(name, parameter["schema"], is_input=True)
            if "requestBody" in operation:
                add_content(_part(route, "body"), operation["requestBody"], is_input=True)
            for status, response in operation["responses"].items():
                add_content(_part(route, status), response, is_input=False)
    return names


def command_names(command, path="hibalis"):
    """`command` is what `typer.main.get_command` returns. Hidden ones are Hibalis's own."""
    names = {path: OFFERED}
    arguments = [one for one in command.params if one.param_type_name == "argument"]
    for position, argument in enumerate(arguments, 1):
        name = _part(path, f"argument {position}")
        names[name] = _need(argument.required)
        if argument.nargs == -1:
            names[_part(name, "repeated")] = OFFERED
    for option in command.params:
        if option in arguments or option.hidden:
            continue
        for flag in (*option.opts, *option.secondary_opts):
            name = _part(path, flag)
            names[name] = _need(option.required)
            names[_part(name, "alone" if option.is_flag else "with a value")] = OFFERED
            if option.multiple:
                names[_part(name, "repeated")] = OFFERED
    for name, inner in getattr(command, "commands", {}).items():
        if not inner.hidden:
            names |= command_names(inner, f"{path} {name}")
    return names


def column_names(csv_text):
    """The first eight have fixed places; the others are found by name."""
    columns = csv_text.partition("\n")[0].strip().split(",")
    placed = [_part(column, f"place {place}") for place, column in enumerate(columns[:8], 1)]
    return dict.fromkeys(columns + placed, OFFERED)


def python_names():
    names = {}
    for path, offered in _PYTHON_NAMES.items():
        module = importlib.import_module(path)
        for name in offered:
            if hasattr(module, name):
                names |= object_names(getattr(module, name), f"{path}.{name}")
    # A detector is handed its block, and never makes one.
    return {
        name: need for name, need in names.items() if not name.startswith("hibalis.analysis.block.Block()")
    }


def object_names(thing, path):
    names = {path: OFFERED}
    if inspect.isfunction(thing):
        names |= _signature_names(thing, f"{path}()")
    elif inspect.isclass(thing) and not issubclass(thing, Exception):
        names |= _signature_names(thing, f"{path}()")
        for name in (*dir(thing), *_attributes_of(thing)):
            if not name.startswith("_"):
                names |= object_names(getattr(thing, name, None), f"{path}.{name}")
    return names


def _attributes_of(cls):
    yield from getattr(cls, "__dataclass_fields__", ())
    if inspect.isfunction(cls.__init__):
        yield from (step.argval for step in dis.get_instructions(cls.__init__) if step.opname == "STORE_ATTR")


def _signature_names(function, path):
    names = {path: OFFERED}
    for position, parameter in enumerate(inspect.signature(function).parameters.values(), 1):
        if parameter.kind == parameter.VAR_KEYWORD:
            names[_part(path, "further keywords")] = OFFERED
        elif parameter.kind == parameter.VAR_POSITIONAL:
            names[_part(path, "further arguments")] = OFFERED
        else:
            name = _part(path, parameter.name)
            names[name] = _need(parameter.default is parameter.empty)
            if parameter.kind != parameter.KEYWORD_ONLY:
                names[_part(name, f"place {position}")] = OFFERED
            if parameter.kind != parameter.POSITIONAL_ONLY:
                names[_part(name, "by keyword")] = OFFERED
    return names
