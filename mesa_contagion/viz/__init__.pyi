from .components import Canvas as Canvas
from .components import Curves as Curves
from .components import Inspector as Inspector
from .page.app import App as App
from .page.debugger import Debugger as Debugger
