from .charges.canonical import Charges as Charges
from .charges.canonical import find_charges as find_charges
from .charges.counting import Counts as Counts
from .charges.counting import count_charges as count_charges
from .charges.density import Density as Density
from .charges.density import density as density
from .charges.eigenvalues import Spectrum as Spectrum
from .charges.eigenvalues import spectrum as spectrum
from .charges.matrix_free import propagator_operator as propagator_operator
from .charges.propagator import projector as projector
from .charges.propagator import reduced_propagator as reduced_propagator
from .errors import LawfinderError as LawfinderError
from .errors import TooLargeError as TooLargeError
from .rules.families import rule_from_function as rule_from_function
from .rules.forms import rule as rule
from .rules.gallery import built_in_rules as built_in_rules
from .rules.rule import Rule as Rule
from .rules.symmetry import Symmetries as Symmetries
from .rules.symmetry import symmetries as symmetries

__version__: str
from .charges.verdict import Verdict as Verdict, check_densities as check_densities
from .charges.markers import Markers as Markers, find_markers as find_markers
from .charges.order import OrderDensity as OrderDensity, order_charges as order_charges
from .charges.currents import Current as Current, current as current
from .states.gibbs import State as State, gibbs_state as gibbs_state
from .states.hydro import Hydrodynamics as Hydrodynamics, hydrodynamics as hydrodynamics
from .dynamics.simulation import (
    Trajectory as Trajectory,
    simulate as simulate,
    longest_gap as longest_gap,
)
from .dynamics.validation import Validation as Validation, validate as validate
from .charges.scanning import ScanSummary as ScanSummary, scan as scan
from .dynamics.collection import correlate as correlate
from .dynamics.correlation import (
    Correlation as Correlation,
    merge_correlations as merge_correlations,
)
from .dynamics.peaks import Peak as Peak
from .dynamics.fits import (
    VelocityFit as VelocityFit,
    WidthFit as WidthFit,
    fit_velocity as fit_velocity,
    fit_width as fit_width,
    follow_peak as follow_peak,
)
from .files.density_export import write_densities as write_densities
from .files.density_file import read_densities as read_densities
from .files.runs import load as load, save as save
from .paper.states import (
    MatrixProductState as MatrixProductState,
    PatchState as PatchState,
    three_by_three_state as three_by_three_state,
    patch_state as patch_state,
    seven_by_seven_state as seven_by_seven_state,
    reduction_matrices as reduction_matrices,
)
from .paper.relations import (
    verify_cubic_relations as verify_cubic_relations,
    verify_quartic_relations as verify_quartic_relations,
    verify_patch_relations as verify_patch_relations,
    verify_reduction as verify_reduction,
)
