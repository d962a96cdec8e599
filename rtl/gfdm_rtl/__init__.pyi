# The public names. `lazy_loader` reads this list, and so do type checkers.
from .export.folder import write_rtl as write_rtl
from .export.verilog import generate_verilog as generate_verilog
from .planning.plan import Plan as Plan
from .planning.plan import plan as plan
from .primitives.timing import Timing as Timing
from .synthesis.devices import Device as Device
from .synthesis.devices import find_device as find_device
from .synthesis.estimated import estimate_area as estimate_area
from .synthesis.flow import synthesise as synthesise
from .synthesis.report import Synthesis as Synthesis
from .tops import timing as timing
