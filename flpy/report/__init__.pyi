from .page.writing import write_report as write_report
from .plots.kobe import plot_kobe as plot_kobe
from .plots.performance import plot_risk as plot_risk
from .plots.performance import plot_tradeoff as plot_tradeoff
from .plots.performance import plot_uptake as plot_uptake
from .plots.quants import plot_bubbles as plot_bubbles
from .plots.series import plot_series as plot_series
