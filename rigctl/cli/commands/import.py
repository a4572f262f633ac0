"""rigctl import"""

from pathlib import Path
from typing import Annotated

import typer

from db import Address
from rigctl.cli.options import common as options
from rigctl.cli.options.groups import with_groups
from rigctl.errors import BadInput
from rigctl.options.file import Curves, Reading
from rigctl.options.pipe import Fluid, Gauges, Pipe, for_sheet


@with_groups
def command(
    files: Annotated[
        list[Path], typer.Argument(help="Flow curves, pipe readings or both; or a whole run, as .rigrun.")
    ],
    *,
    name: Annotated[str | None, typer.Option(help="The run's name. The file's, if not given.")] = None,
    operator: Annotated[str, typer.Option(help="Who took the readings.")] = "",
    curves: Curves,
    pipe: Pipe,
    fluid: Fluid,
    gauges: Gauges,
    reading: Reading,
    db: options.Database = options.DB,
    as_json: options.Json = False,
) -> None:
    """Stores a file, or several, as one run, so that it can be shown, reanalysed and reported like any other."""
    file = files[0]
    if any(one.suffix.lower() == ".rigrun" for one in files):
        if len(files) > 1:
            raise BadInput("A .rigrun file is a whole run. Import it alone.")
        _load_archive(file, db, as_json)
        return
    given, curve, marks = for_sheet(pipe, fluid, gauges, db)

    from db import Store
    from rigctl.cli.output import print_result
    from rigctl.files.reading import read_together
    from rigctl.files.results import checked, with_method
    from rigctl.stored.history import store_import

    read = read_together(files, reading.hints(curves), pipes=given)
    observations = with_method(checked(read, curve), curves.model, curves.objective)
    observations = observations.model_copy(update={"warnings": [*marks.warnings, *observations.warnings]})
    alone = len({path.name for path in read.contents}) == len(read.contents)
    with Store(db, create=True) as store:
        result = store_import(
            store,
            observations,
            name=name or file.stem,
            files={path.name if alone else str(path): content for path, content in read.contents.items()},
            operator=operator,
            simulated=read.simulated or marks.simulated,
            curve=curve,
        )
    print_result(result.model_copy(update={"notes": [*read.notes, *result.notes]}), as_json)


def _load_archive(file: Path, db: Address, as_json: bool) -> None:
    from db import Store
    from rigctl.cli.output import print_result
    from rigctl.stored.history import result_of

    try:
        archive = file.open("rb")
    except OSError as error:
        raise BadInput(f"{file}: cannot be read ({error.strerror}). Check the name and the folder.") from None
    with archive, Store(db, create=True) as store:
        print_result(result_of(store, store.load_run(archive)), as_json)
