"""emg-ros console"""

import argparse
import asyncio
import contextlib
import gc
import logging
import os
import socket
from pathlib import Path
from typing import TYPE_CHECKING

from emg_ros.errors import InputError

if TYPE_CHECKING:
    from emg_ros.console.access import Access
    from emg_ros.console.commands import CommandHandler
    from emg_ros.nodes.bringup.process import Interrupt

_POLL_S = 0.1

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--namespace", default="emg", help="namespace of the graph (default: %(default)s)")
    add("--host", default="127.0.0.1", help="address to listen on (default: %(default)s)")
    add(
        "--port",
        type=int,
        metavar="N",
        help="port to listen on (default: 8642, or a free one if that is taken)",
    )
    add(
        "--folder",
        type=Path,
        default=Path(),
        help="folder for calibrations (default: the present one)",
    )
    add("--parent", type=int, help=argparse.SUPPRESS)


def run(arguments: argparse.Namespace) -> None:
    from emg_ros.console.access import Access
    from emg_ros.console.commands import CommandHandler
    from emg_ros.console.server import listen
    from emg_ros.console.state import StateCache
    from emg_ros.nodes.bringup.process import Interrupt
    from emg_ros.nodes.console.node import ConsoleNode
    from emg_ros.nodes.support.graph_link import spinning
    from emg_ros.nodes.support.output import output_that_never_blocks

    if not 0 <= (arguments.port or 0) < 2**16:
        raise InputError("--port must be from 0 to 65535")
    if not arguments.host:
        raise InputError("--host is empty; to listen on every address, give 0.0.0.0")
    if not arguments.folder.is_dir():
        raise InputError(f"{arguments.folder}: no such folder")
    interrupt, access = Interrupt(arguments.parent), Access(arguments.host)
    caches = StateCache(), StateCache()  # of the graph, and of the mock that tries a mapping
    sockets = listen(arguments.host, arguments.port)
    _give_way()
    with (
        output_that_never_blocks(),  # its emergency stop must not wait for a terminal
        spinning(ConsoleNode, arguments.namespace, caches, arguments.ros_arguments) as node,
    ):
        if not access.loopback:
            log.warning("the page is not encrypted: whoever reads this network can move the robot")
        gc.freeze()
        asyncio.run(
            _serve(sockets, access, CommandHandler(*caches, node, arguments.folder), interrupt)
        )


def _give_way() -> None:
    """Keep a full share of the processor, but never take it from a node that is running."""
    with contextlib.suppress(AttributeError, OSError):
        os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))


async def _serve(
    sockets: list[socket.socket],
    access: "Access",
    handler: "CommandHandler",
    interrupt: "Interrupt",
) -> None:
    from emg_ros.console.server import Server

    with contextlib.closing(Server(sockets, access, handler)):
        print(access.url(sockets[0].getsockname()[1]), flush=True)
        while not interrupt:
            await asyncio.sleep(_POLL_S)
        await handler.close()
