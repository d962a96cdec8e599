# The public names. `lazy_loader` reads this list, and so do type checkers.
from .own_tests import Drivers as Drivers
from .own_tests import Frame as Frame
from .own_tests import Scoreboard as Scoreboard
from .verdict import Mismatch as Mismatch
from .verdict import Verdict as Verdict
from .verification import verify as verify
