from .catalogue import paper_table as paper_table
from .cusum_design import cusum_experiment as cusum_experiment
from .feedback import feedback_experiment as feedback_experiment
