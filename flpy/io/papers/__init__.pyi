from .catalogue import citation as citation
from .catalogue import paper_table as paper_table
from .comparison import Comparison as Comparison
from .east_java import reproduce_blitar as reproduce_blitar
from .east_java import reproduce_brondong as reproduce_brondong
