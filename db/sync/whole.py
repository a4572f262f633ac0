"""A sync from beginning to end, with what the bench's file is to remember of how it went."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import closing

from db.address import Server
from db.database import Database
from db.errors import StoreError
from db.postgres import open_server
from db.rows import Synced
from db.sqlite import File
from db.sync import ledger

Progress = Callable[[int, int], None]  # Is given how many runs are done, and how many there are.


def sync(bench: File, server: Server, progress: Progress, unattended: bool) -> Synced:
    synced = Synced(server.url)
    try:
        with closing(open_server(server, create=True)) as opened:
            from db.sync.sending import Sending

            sending = Sending(bench, opened, synced)
            sending.run(progress)
            sending.compare_verdicts()
    except BaseException as error:
        # What arrived before the failure is not sent again, so this is the only time that it is known.
        if bench.writable and (unattended or synced.remarks):
            failure = str(error) if isinstance(error, StoreError) else f"The sync was cut short by {error!r}."
            ledger.leave_news(bench, server, failure, synced.remarks)
        raise
    failure, untold = "\n".join(synced.refused.values()), synced.remarks if unattended else ()
    if bench.writable and (untold or failure != ledger.news(bench, server)[0]):
        ledger.leave_news(bench, server, failure, untold)
    return synced


def hand_over(temporary: File, server: Database) -> None:
    """Sends a file that will not be there to try again."""
    from db.sync.sending import Sending

    synced = Synced(str(server.path))
    Sending(temporary, server, synced, "import").run()
    if synced.refused:
        raise StoreError("\n".join(synced.refused.values()))
