"""The child process that is a Prefect server: `python -m flows.server_process PORT MODE`.

It ends when its standard input closes, so it cannot outlive a parent that was killed.
"""

import asyncio
import gc
import os
import shutil
import sys
import threading
import time

import uvicorn
from sqlalchemy.schema import CreateIndex, CreateTable

GRACE_SECONDS = 10
# At Python's default, a quarter of the start goes on searching Prefect's new models for garbage.
OBJECTS_BETWEEN_COLLECTIONS = 100_000


async def _create_tables() -> None:
    """Straight from the models. Prefect would replay its hundred migrations, for half of its start."""
    from prefect.server.database import provide_database_interface  # noqa: PLC0415

    database = provide_database_interface()
    engine = await database.engine()
    async with engine.begin() as connection:
        for table in database.Base.metadata.tables.values():
            await connection.execute(CreateTable(table))
            for index in (each for each in table.indexes if each.unique):  # the rest serve large tables
                await connection.execute(CreateIndex(index, if_not_exists=True))
    await engine.dispose()


def main(port: int, mode: str) -> None:
    """`mode` is "scheduling" (with the UI), "brief", or "disposable" (brief, and its home is removed)."""
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    from prefect.server.api.server import create_app  # noqa: PLC0415

    if mode == "disposable":
        asyncio.run(_create_tables())
    app = create_app(ephemeral=mode != "scheduling", final=True)
    server = uvicorn.Server(uvicorn.Config(app, host="127.0.0.1", port=port, log_level="warning"))

    def end_with_parent() -> None:
        os.read(sys.stdin.fileno(), 1)
        if mode == "disposable":
            shutil.rmtree(os.environ["PREFECT_HOME"], ignore_errors=True)
        else:
            server.should_exit = True
            time.sleep(GRACE_SECONDS)
        os._exit(0)

    threading.Thread(target=end_with_parent, daemon=True).start()
    server.run()


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2])
