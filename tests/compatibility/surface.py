"""List the public surface, one line a name. Run this to print lines to add to surface.txt."""

import inspect

import typer

import mse
from mse.cli import app
from mse.inputs.options import Options
from mse.inputs.settings import Settings
from mse.inputs.study import StudyFile

# The other members of these two are internal.
ONLY = {
    "Study": ["params", "replace"],
    "ParameterSet": ["stocks", "aggregates", "productivities", "frame", "replace", "write"],
}


def _python():
    for name in mse.__all__:
        value = getattr(mse, name)
        yield f"python {name}"
        if inspect.isfunction(value):
            for place, parameter in enumerate(inspect.signature(value).parameters.values()):
                where = "by keyword" if parameter.kind == parameter.KEYWORD_ONLY else f"at {place}"
                yield f"python {name}({parameter.name} {where})"
        else:
            members = [*vars(value), *getattr(value, "__dataclass_fields__", ())]
            public = [m for m in members if m in ONLY.get(name, members) and m[0] != "_"]
            yield from (f"python {name}.{member}" for member in public)


def _command(path, command):
    yield f"command {path}"
    for parameter in command.params:
        yield from (f"command {path} {flag}" for flag in parameter.opts if flag.startswith("--"))
    for name, inner in getattr(command, "commands", {}).items():
        yield from _command(f"{path} {name}", inner)


def _keys(path, annotation):
    if inspect.isclass(annotation) and issubclass(annotation, Settings):
        for name, field in annotation.model_fields.items():
            yield f"key {path}.{name}"
            yield from _keys(f"{path}.{name}", field.annotation)
    for argument in getattr(annotation, "__args__", ()):
        yield from _keys(path, argument)


def surface():
    keys = [*_keys("study", StudyFile), *_keys("study.model", Options)]
    return {*_python(), *_command("mse", typer.main.get_command(app)), *keys}


if __name__ == "__main__":
    print("\n".join(sorted(surface())))
