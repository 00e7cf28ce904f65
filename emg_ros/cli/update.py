"""emg-ros update

With three classes or more in the recordings, it finds the band's turn and applies it to the other
classes too. It learns a wake gesture anew from three cues or more, and so can add one to a model.
"""

import argparse

from emg_ros.cli import realign
from emg_ros.decoding.adaptation.adaptation import update

add_arguments = realign.add_arguments


def run(arguments: argparse.Namespace) -> None:
    realign.run(arguments, update)
