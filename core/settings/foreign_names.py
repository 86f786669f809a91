"""What other solvers call their options. foreign.py says what becomes of them."""


def _names(text: str) -> tuple[str, ...]:
    return tuple(text.split())


_SINGLE_TOLERANCES = _names("""
    tol_feas feastol eps
    primal_feasibility_tolerance dual_feasibility_tolerance primal_residual_tolerance
    dual_residual_tolerance optimality_tolerance ipm_optimality_tolerance kkt_tolerance
    FeasibilityTol OptimalityTol BarConvTol BarQCPConvTol
    simplex.tolerances.feasibility simplex.tolerances.optimality barrier.convergetol
    MSK_DPAR_INTPNT_TOL_PFEAS MSK_DPAR_INTPNT_TOL_DFEAS MSK_DPAR_INTPNT_TOL_REL_GAP
    MSK_DPAR_INTPNT_CO_TOL_PFEAS MSK_DPAR_INTPNT_CO_TOL_DFEAS MSK_DPAR_INTPNT_CO_TOL_REL_GAP
    MSK_DPAR_BASIS_TOL_X MSK_DPAR_BASIS_TOL_S
    primalTolerance dualTolerance primalT dualT
    constr_viol_tol dual_inf_tol compl_inf_tol
""")
#: Each group is one test of convergence, which is passed once any of its tolerances is met.
TOLERANCES = (
    ("eps_abs", "eps_rel"),  # OSQP and SCS
    ("tol_gap_abs", "tol_gap_rel"),  # Clarabel
    ("abstol", "reltol"),  # ECOS
    *((name,) for name in _SINGLE_TOLERANCES),
)
#: Options that limit only a barrier phase are not among these, since our limit counts pivots too.
ITERATION_LIMITS = _names("""
    simplex_iteration_limit qp_iteration_limit max_iters IterationLimit simplex.limits.iterations
    MSK_IPAR_SIM_MAX_ITERATIONS it_lim maxIterations maxNumIteration
""")
TIME_LIMITS = _names("""
    TimeLimit MSK_DPAR_OPTIMIZER_MAX_TIME tmlim sec seconds maximumSeconds max_wall_time
""")
LOG_LEVELS = _names("""
    OutputFlag LogToConsole outlev MSK_IPAR_LOG msg_lev logLevel simplex.display barrier.display
""")
THREADS = "max_threads", "Threads", "MSK_IPAR_NUM_THREADS", "numberThreads"
PRESOLVE = "Presolve", "preprocessing.presolve", "MSK_IPAR_PRESOLVE_USE"

# The rest steer another solver's own algorithm, its files or its search over integers. An option
# that changes the problem, such as GLPK's `max`, is left out, and so stays an error.
_OF_OSQP = """
    adaptive_rho adaptive_rho_fraction adaptive_rho_interval adaptive_rho_tolerance alpha
    cg_max_iter cg_precond cg_tol_fraction cg_tol_reduction check_dualgap check_termination delta
    eps_dual_inf eps_prim_inf linsys_solver polish polish_refine_iter polishing rho rho_is_vec
    scaled_termination scaling sigma
"""
_OF_CLARABEL = """
    accept_unknown chordal_decomposition_enable direct_kkt_solver direct_solve_method
    dynamic_regularization_delta dynamic_regularization_enable dynamic_regularization_eps
    equilibrate_enable equilibrate_max_iter equilibrate_max_scaling equilibrate_min_scaling
    input_sparse_dropzeros iterative_refinement_abstol iterative_refinement_enable
    iterative_refinement_max_iter iterative_refinement_reltol iterative_refinement_stop_ratio
    linesearch_backtrack_step max_step_fraction min_switch_step_length
    min_terminate_step_length reduced_tol_feas reduced_tol_gap_abs
    reduced_tol_gap_rel reduced_tol_infeas_abs reduced_tol_infeas_rel reduced_tol_ktratio
    static_regularization_constant static_regularization_enable static_regularization_proportional
    tol_infeas_abs tol_infeas_rel tol_ktratio
"""
_OF_HIGHS = """
    allow_unbounded_or_infeasible infinite_cost ipm_iteration_limit large_matrix_value
    log_dev_level log_file mip_abs_gap mip_detect_symmetry mip_feasibility_tolerance
    mip_heuristic_effort mip_max_leaves mip_max_nodes mip_max_stall_nodes mip_rel_gap
    objective_bound objective_target parallel pdlp_iteration_limit pdlp_optimality_tolerance
    presolve qp_nullspace_limit qp_regularization_value random_seed ranging simplex_crash_strategy
    simplex_dual_edge_weight_strategy simplex_max_concurrency simplex_primal_edge_weight_strategy
    simplex_scale_strategy simplex_strategy simplex_update_limit small_matrix_value solution_file
    solver user_bound_scale user_objective_scale write_model_file write_model_to_file
    write_solution_style write_solution_to_file
"""
_OF_ECOS = """
    abstol_inacc feastol_inacc mi_abs_eps mi_int_tol mi_max_iters mi_rel_eps nitref reltol_inacc
"""
_OF_SCS = """
    acceleration_interval acceleration_lookback adaptive_scale eps_infeas gpu linear_solver
    log_csv_filename mkl normalize rho_x scale use_indirect use_quad_obj write_data_filename
"""
_OF_GLPK = """
    bestb bestp clique cover cuts dfs dual exact fpump gomory interior memlim mipgap mir nomip
    nopresol norelax noscale nosteep presol steep xcheck
"""
_OF_IPOPT = """
    acceptable_compl_inf_tol acceptable_constr_viol_tol acceptable_dual_inf_tol acceptable_iter
    acceptable_obj_change_tol acceptable_tol bound_frac bound_push bound_relax_factor
    derivative_test expect_infeasible_problem file_print_level halt_on_ampl_error
    hessian_approximation hessian_constant honor_original_bounds jac_c_constant jac_d_constant
    least_square_init_duals linear_system_scaling ma27_pivtol ma57_automatic_scaling ma57_pivtol
    mehrotra_algorithm mu_init mu_oracle mu_strategy mumps_mem_percent nlp_scaling_max_gradient
    nlp_scaling_method option_file_name output_file print_frequency_iter print_timing_statistics
    print_user_options sb warm_start_bound_push warm_start_init_point warm_start_mult_bound_push
"""
_OF_GUROBI = """
    AggFill Aggregate BarHomogeneous BarIterLimit BarOrder CrossoverBasis Cuts DisplayInterval
    DualReductions GURO_PAR_BARDENSETHRESH Heuristics InfUnbdInfo IntFeasTol LogFile LPWarmStart
    MarkowitzTol Method MIPFocus MIPGap MIPGapAbs NodefileStart NodeLimit NonConvex NumericFocus
    ObjScale PreDual PrePasses PreSparsify PSDTol QCPDual Quad ResultFile ScaleFlag Seed
    SimplexPricing SolutionLimit WorkLimit
"""
_OF_CPLEX = """
    advance dettimelimit lpmethod mip.display optimalitytarget qpmethod randomseed read.scale
    simplex.dgradient simplex.pgradient simplex.tolerances.markowitz solutiontype workdir workmem
"""
_OF_CBC = """
    allow allowableFractionGap allowableGap allowablePercentageGap automaticScaling dualSimplex
    infeasibilityCost integerTolerance maximumNodes maximumSolutions maxNodes preprocess
    primalSimplex randomCbcSeed ratio ratioGap timeMode
"""
_OF_CVXPY = "bfs cplex_filename env reoptimize save_file"  # for Gurobi, CPLEX and MOSEK

OSQP = frozenset(_names(f"eps_abs eps_rel warm_starting {_OF_OSQP}"))
IDLE = _names(
    f"{_OF_OSQP} {_OF_CLARABEL} {_OF_HIGHS} {_OF_ECOS} {_OF_SCS} {_OF_GLPK} {_OF_IPOPT} "
    f"{_OF_GUROBI} {_OF_CPLEX} {_OF_CBC} {_OF_CVXPY}"
)
