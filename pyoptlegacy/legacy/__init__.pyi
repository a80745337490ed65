from ._flopt3.call import flopt3 as flopt3
from ._greg.call import greg as greg
from ._mmlc.call import mmla1q as mmla1q
from ._mmlc.call import mmlc1a as mmlc1a
from ._optdyn.call import optdyn as optdyn
