"""Time samples and the channel's response in; labels in data order out."""

from gfdm_rtl.primitives.joined import Joined


class Receiver(Joined):
    """Samples and the channel's response in; labels in data order out. A sample of every antenna a clock."""

    name = "receiver"
