"""Store, read, search and parse repetitive collections without unpacking them.

`open` reads any slpkit file; `from_fasta`, `from_vcf` and `from_gfa` make a new collection. Positions are 0-based and
half-open.
"""

from ._distances import Distance, Distances, Stretch
from ._genes import Alignment, Alignments, Product, Products
from ._joining import add, join
from ._native import VERSION
from ._parse import Parse
from ._record import Record
from ._search import Allele, Hit, HitWithLetters
from ._sources import from_fasta, from_gfa, from_vcf, open
from ._text import BwtRuns, Measures, RegionError, Text

__all__ = [
    "Alignment",
    "Alignments",
    "Allele",
    "BwtRuns",
    "Distance",
    "Distances",
    "Hit",
    "HitWithLetters",
    "Measures",
    "Parse",
    "Product",
    "Products",
    "Record",
    "RegionError",
    "Stretch",
    "Text",
    "add",
    "from_fasta",
    "from_gfa",
    "from_vcf",
    "join",
    "open",
]
__version__: str = VERSION
