!> The Armijo step along a direction, bent back to the constraints where they curve away from it,
!> and the quasi-Newton update that follows.
module interval_line_search_mod
  use dense_mod, only: dot, solve_linear
  use interval_course_mod, only: course
  use interval_direction_mod, only: relative_length
  use interval_model_mod, only: model, term
  use interval_sample_mod, only: sample
  use interval_subproblem_mod, only: optimise, project, subproblem
  use kinds_mod, only: wp, eps, half, one, zero
  use metric_mod, only: update_metric
  use status_mod, only: must_end, non_finite, out_of_memory, running, stalled
  use step_length_mod, only: parabolic_cut, update_radius
  implicit none (type, external)
  private
  public :: advance

contains

  !> Move to a better point and linearise there. `fraction` is the part of the step that was
  !> taken, and `ratio` the curvature met over that expected.
  subroutine advance(run, fraction, ratio, status)
    type(course), intent(inout) :: run
    real(wp), intent(out) :: fraction
    real(wp), intent(inout) :: ratio
    integer, intent(out) :: status
    type(sample), allocatable :: trial
    type(model), allocatable :: linear
    real(wp) :: change(run%problem%n, 2), move, now, ceiling, gain, merit, cut
    real(wp) :: moved(run%problem%n)
    logical :: concave
    integer :: attempt, stat

    move = relative_length(run, run%step%h)
    fraction = run%radius / max(move, run%radius)
    allocate (trial, linear, stat=stat)
    status = out_of_memory
    if (stat == 0) call trial%create(run%problem, status)
    if (status /= running) return
    change = run%linear%combine(run%terms(:run%term_count))
    now = run%merit(run%here%top, run%here%violations)
    ceiling = maxval(run%recent_merits())
    if (run%push_off > zero .and. (run%problem%m == 1 .or. run%goal /= optimise)) ceiling = now

    do attempt = 1, 40
      gain = fraction * max(run%predicted, zero)
      ceiling = ceiling - 1.0e-4_wp * gain + 2 * run%noise
      trial%x(:) = run%problem%clip(run%here%x + fraction * run%step%h)
      call try_point(run, trial, fraction, ceiling, attempt == 1, merit, status)
      if (must_end(status)) return
      cut = 0.25_wp
      if (status == running .and. merit <= ceiling) then
        call linear%build(run%problem, trial, .true., run%terms(:run%term_count), status)
        if (status /= non_finite) exit
      else if (status == running) then
        cut = parabolic_cut(gain, now - merit)
      end if
      fraction = cut * fraction
      ceiling = now
      status = stalled
      if (fraction * move <= eps .or. cut * gain <= 1.0e-2_wp * run%noise) exit
    end do
    if (status /= running) return

    call update_radius(run%radius, fraction * move, attempt > 1, 4)
    change = linear%combine(run%terms(:run%term_count)) - change
    moved = trial%x - run%here%x
    call learn_curvature(run, moved, change(:, 1), gain, ratio)
    concave = max(dot(size(moved), moved, change(:, 1)), dot(size(moved), moved, change(:, 2))) &
              < -0.3_wp * gain - 100 * run%noise
    call move_alloc(trial, run%here)
    call move_alloc(linear, run%linear)
    call run%remember()
    call run%watch_flanks(concave .and. attempt == 1, fraction * move, status)
  end subroutine advance

  !> A point that fails without a merit gets the status `non_finite`. When feasibility is kept,
  !> the objective is never asked for outside the constraints.
  subroutine try_point(run, trial, fraction, ceiling, is_first, merit, status)
    type(course), intent(in) :: run
    type(sample), intent(inout) :: trial
    real(wp), intent(in) :: fraction, ceiling
    logical, intent(in) :: is_first
    real(wp), intent(out) :: merit
    integer, intent(out) :: status
    real(wp) :: allowance
    integer :: round

    merit = zero
    allowance = fraction * relative_length(run, run%step%h)
    call trial%measure_constraints(run%problem, status)
    do round = 1, merge(5, 0, run%keeps_feasible())
      if (status /= running .or. run%is_within(trial)) exit
      status = non_finite
      if (round < 5) call pull_back(run, trial, allowance, status)
    end do
    if (status == running) call trial%measure_objective(run%problem, status)
    if (status /= running) return
    merit = run%merit(trial%top, trial%violations)
    if (merit <= ceiling .or. .not. is_first .or. run%push_off > zero) return

    ! A good step along a curved constraint raises the violation (the Maratos effect).
    if (run%goal /= optimise .or. trial%top > ceiling) return
    call pull_back(run, trial, allowance, status)
    if (status == running) call trial%measure_objective(run%problem, status)
    if (status == running) merit = run%merit(trial%top, trial%violations)
  end subroutine try_point

  !> One Newton step from a trial point to the constraints, shorter than `allowance`.
  subroutine pull_back(run, trial, allowance, status)
    type(course), intent(in) :: run
    type(sample), intent(inout) :: trial
    real(wp), intent(inout) :: allowance
    integer, intent(out) :: status
    type(model) :: linear
    type(subproblem) :: back
    type(term) :: no_terms(0)

    call linear%build(run%problem, trial, .false., no_terms, status)
    if (status == running) call back%prepare(project, linear, run%step%q, run%scales, status)
    if (status /= running) return
    if (run%push_off > zero) then
      associate (rows => linear%rows(:linear%count))
        back%margins(:) = run%push_off * min(linear%distance(), allowance) * rows%reach + rows%noise
      end associate
    end if
    call back%solve(run%problem, linear, trial%x, status)
    if (status == running .and. .not. back%consistent .and. run%push_off > zero) then
      back%margins = zero
      call back%solve(run%problem, linear, trial%x, status)
    end if
    if (status /= running) return
    status = non_finite
    if (.not. (back%consistent .and. relative_length(run, back%h) <= allowance)) return
    allowance = half * allowance
    trial%x(:) = run%problem%clip(trial%x + back%h)
    call trial%measure_constraints(run%problem, status)
  end subroutine pull_back

  !> `change` is that of the Lagrangian's gradient at fixed values of t, so the metric learns only
  !> what the moving maxima do not already explain.
  pure subroutine learn_curvature(run, move, change, gain, ratio)
    type(course), intent(inout) :: run
    real(wp), contiguous, intent(in) :: move(:), change(:)
    real(wp), intent(in) :: gain
    real(wp), intent(inout) :: ratio
    real(wp), allocatable :: factor(:, :)
    real(wp) :: s(size(move)), shrink
    logical :: regular, linear
    integer :: stat

    allocate (factor, source=run%q, stat=stat)
    if (stat /= 0) return
    s = move
    call solve_linear(factor, s, regular)
    if (.not. regular) then
      call run%reset_metric()
      return
    end if
    linear = all(abs(change) <= 100 * run%problem%roundoff * run%step%magnitudes)
    shrink = merge(1.0e-4_wp, 1.0e-2_wp, linear)
    ! A metric that no longer holds the step back would lose accuracy by shrinking further.
    if (dot(size(s), s, s) < 1.0e-4_wp * gain) then
      ratio = zero
      if (linear) return
      shrink = one
    end if
    call update_metric(run%q, s, change, shrink, merge(1.0e4_wp, one, run%fresh), ratio)
    run%fresh = .false.
  end subroutine learn_curvature
end module interval_line_search_mod
