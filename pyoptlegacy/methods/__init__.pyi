from .for_scipy import exchange as exchange
from .for_scipy import flopt3 as flopt3
from .for_scipy import greg as greg
from .for_scipy import map as map
from .for_scipy import mfd as mfd
from .for_scipy import mmlc as mmlc
from .for_scipy import optdyn as optdyn
from .for_scipy import sumt as sumt
