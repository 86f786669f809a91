"""The nested controls, such as `SBLS_control`, of the packages that GALAHAD's algorithms call.

Those packages are not here. A component sets the control that does the same job, if there is one.
"""

import difflib
from collections.abc import Mapping
from typing import Any, NamedTuple

from ..base.status import InputError
from .controls import BOOLEAN, MAPPING, NUMBER, TEXT, Rule, integer

_INTEGER = integer()


class Package(NamedTuple):
    """`controls` maps components to our controls. The other fields name the rest, by their type."""

    controls: Mapping[str, str]
    integers: str
    reals: str
    logicals: str = ""
    texts: str = ""
    packages: str = ""

    def rules(self) -> dict[str, Rule]:
        """Those of the components that set no control."""
        inner = (f"{name}_control {name.lower()}_options" for name in self.packages.split())
        kinds = (
            (f"error out print_level {self.integers}", _INTEGER),
            (self.reals, NUMBER),
            (f"space_critical deallocate_error_fatal {self.logicals}", BOOLEAN),
            (f"prefix {self.texts}", TEXT),
            (" ".join(inner), MAPPING),
        )
        return {name: rule for names, rule in kinds for name in names.split()}


# The names are those of GALAHAD 5.5.
PACKAGES = {
    "SLS_control": Package(
        {},
        integers="""warning statistics print_level_solver bits block_size_kernel
            block_size_elimination blas_block_size_factorize blas_block_size_solve node_amalgamation
            initial_pool_size min_real_factor_size min_integer_factor_size max_real_factor_size
            max_integer_factor_size max_in_core_store pivot_control ordering full_row_threshold
            row_search_indefinite scaling scale_maxit max_iterative_refinements
            matrix_file_device""",
        reals="""array_increase_factor array_decrease_factor scale_thresh relative_pivot_tolerance
            minimum_pivot_tolerance absolute_pivot_tolerance zero_tolerance zero_pivot_tolerance
            negative_pivot_tolerance static_pivot_tolerance static_level_switch
            consistency_tolerance acceptable_residual_relative acceptable_residual_absolute""",
        logicals="multiple_rhs generate_matrix_file",
        texts="""matrix_file_name out_of_core_directory out_of_core_integer_factor_file
            out_of_core_real_factor_file out_of_core_real_work_file out_of_core_indefinite_file
            out_of_core_restart_file""",
        packages="NODEND",
    ),
    "ULS_control": Package(
        {},
        integers="""warning print_level_solver initial_fill_in_factor min_real_factor_size
            min_integer_factor_size max_factor_size blas_block_size_factorize blas_block_size_solve
            pivot_control pivot_search_limit minimum_size_for_btf max_iterative_refinements""",
        reals="""array_increase_factor switch_to_full_code_density array_decrease_factor
            relative_pivot_tolerance absolute_pivot_tolerance zero_tolerance
            acceptable_residual_relative acceptable_residual_absolute""",
        logicals="stop_if_singular",
    ),
    "IR_control": Package(
        {"itref_max": "itref_max"},
        integers="",
        reals="""acceptable_residual_relative acceptable_residual_absolute
            required_residual_relative""",
        logicals="record_residuals",
    ),
    "FDC_control": Package(
        {},
        integers="indmin valmin",
        reals="pivot_tol zero_pivot max_infeas",
        logicals="use_sls scale",
        texts="symmetric_linear_solver unsymmetric_linear_solver",
        packages="SLS ULS",
    ),
    "SBLS_control": Package(
        {
            "preconditioner": "preconditioner",
            "semi_bandwidth": "semi_bandwidth",
            "itref_max": "itref_max",
            "remove_dependencies": "remove_dependencies",
        },
        integers="""indmin valmin len_ulsmin maxit_pcg new_a new_h new_c factorization max_col
            scaling ordering""",
        reals="""pivot_tol pivot_tol_for_basis zero_pivot static_tolerance static_level min_diagonal
            stop_absolute stop_relative""",
        logicals="""find_basis_by_transpose affine allow_singular perturb_to_make_definite
            get_norm_residual check_basis""",
        texts="symmetric_linear_solver definite_linear_solver unsymmetric_linear_solver",
        packages="SLS ULS",
    ),
    "GLTR_control": Package(
        {
            "itmax": "cg_maxit",
            "stop_relative": "inner_stop_relative",
            "stop_absolute": "inner_stop_absolute",
        },
        integers="Lanczos_itmax extra_vectors ritz_printout_device",
        reals="fraction_opt f_min rminvr_zero f_0",
        logicals="unitm steihaug_toint boundary equality_problem print_ritz_values",
        texts="ritz_file_name",
    ),
    "LSQP_control": Package(
        {"prfeas": "prfeas", "dufeas": "dufeas"},
        integers="""start_print stop_print maxit factor max_col indmin valmin itref_max infeas_max
            muzero_fixed restore_problem indicator_type extrapolate path_history path_derivatives
            fit_order sif_file_device""",
        reals="""infinity stop_p stop_d stop_c muzero reduce_infeas potential_unbounded pivot_tol
            pivot_tol_for_dependencies zero_pivot identical_bounds_tol mu_min indicator_tol_p
            indicator_tol_pd indicator_tol_tapia cpu_time_limit clock_time_limit""",
        logicals="""remove_dependencies treat_zero_bounds_as_general just_feasible getdua puiseux
            feasol balance_initial_complentarity use_corrector array_syntax_worse_than_do_loop
            generate_sif_file""",
        texts="sif_file_name",
        packages="FDC SBLS",
    ),
}
NO_COUNTERPART = "our own methods and factorizations have no such setting"


def unpacked(
    keywords: Mapping[str, Any], rules: Mapping[str, Rule]
) -> tuple[dict[str, Any], dict[str, str]]:
    """The keywords with the nested ones made plain, and why each other component has no effect.

    `rules` are those of the algorithm's keywords. A plain keyword prevails over a nested one.
    """
    nested = [name for name in keywords if name in PACKAGES and name in rules]
    plain = {name: value for name, value in keywords.items() if name not in nested}
    ignored = {}
    for name in nested:
        package = PACKAGES[name]
        known = package.rules() | {key: rules[own] for key, own in package.controls.items()}
        for key, value in MAPPING.checked(name, keywords[name]).items():
            component, label = _component(key, known, name), f"{name}[{key!r}]"
            value = known[component].checked(label, value)
            if (own := package.controls.get(component)) is None:
                ignored[label] = NO_COUNTERPART
            elif rules[own].checked(own, plain.setdefault(own, value)) != value:
                ignored[label] = f"{own} is given too"
    return plain, ignored


def _component(key: object, known: Mapping[str, Rule], package: str) -> str:
    """Letter case does not matter, as in Fortran."""
    spellings = {name.lower(): name for name in known}
    if str(key).lower() in spellings:
        return spellings[str(key).lower()]
    nearest = difflib.get_close_matches(str(key).lower(), spellings, n=1)
    hint = f": did you mean {spellings[nearest[0]]!r}?" if nearest else ""
    raise InputError(f"{package} has no component {key!r}{hint}")
