from ._baseline import Karri as Karri
from ._baseline import Labels as Labels
