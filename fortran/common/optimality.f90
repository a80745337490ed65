!> The certificate: feasibility and the first-order conditions, from the problem and a point alone.
!> docs/certificate.md defines each measure and gives the reasons.
module optimality_mod
  use, intrinsic :: iso_c_binding, only: c_double, c_int
  use curvature_probe_mod, only: probe_curvature
  use gradients_mod, only: column_of, sign_of
  use kinds_mod, only: wp, big, eps, one, zero
  use minimax_qp_mod, only: minimax_qp
  use spot_check_mod, only: spot_check
  use status_mod, only: must_end, out_of_memory, running
  use user_routine_mod, only: get_constraint_jacobian, get_constraints, get_jacobian, get_values, &
                              user_routine
  implicit none (type, external)
  private
  public :: check_optimality

  !> A variable whose terms are smaller than this fraction of the largest is judged at that size.
  real(wp), parameter :: weakest = 1.0e-4_wp
  !> Rows further than this many tolerances from their limits get no multiplier.
  real(wp), parameter :: window = 100.0_wp

  !> The functions and limits that are nearly active, in scaled variables and as a minimax QP.
  type :: near_rows
    !> Which function each one is, and which constraint row or (past the rows) which variable.
    integer, allocatable :: functions(:), limits(:)
    !> The factor from each row to its limit's scaled slack; negative for an upper limit.
    real(wp), allocatable :: factor(:)
    !> The size of each slack beyond its rounding error.
    real(wp), allocatable :: miss(:)
    real(wp), allocatable :: f(:), g(:, :), c(:), a(:, :)
    integer :: equalities = 0
  end type near_rows

contains

  !> `lower`, `upper` and `multipliers` cover the p constraint rows and then the n variables.
  !> The m functions have gradients in `columns`, which is m or half of it; see `gradients_mod`.
  !> `measures` returns the violation, the scaled distance from feasibility and the scaled
  !> first-order residual; one that cannot be computed keeps the value that it came with.
  !> `suspect` comes in as 1 if the user gave any derivative, and stays so if one is found wrong.
  subroutine check_optimality(user, n, m, columns, p, x, typical, lower, upper, tol, roundoff, &
                              f, rows, weights, multipliers, measures, suspect, status) &
    bind(C, name="pyoptlegacy_check_optimality")
    type(user_routine), intent(in) :: user
    integer(c_int), value :: n, m, columns, p
    real(c_double), intent(in) :: x(n), typical(n), lower(p + n), upper(p + n)
    real(c_double), value :: tol, roundoff
    real(c_double), intent(inout) :: f(m), rows(p + n), weights(m), multipliers(p + n), measures(3)
    integer(c_int), intent(inout) :: suspect
    integer(c_int), intent(out) :: status
    real(wp), allocatable :: g(:, :), a(:, :)
    type(spot_check) :: spot
    real(wp) :: sizes(n), violation, unknown
    logical :: given, wrong
    integer :: k, stat, objective_status

    given = suspect /= 0
    suspect = 0
    unknown = measures(3)
    allocate (g(n, columns), a(n, p), stat=stat)
    status = out_of_memory
    if (stat /= 0) return
    call get_values(user, x, f, objective_status)
    status = objective_status
    if (must_end(status)) return
    rows(p + 1:) = x
    call get_constraints(user, x, rows(:p), status)
    if (status /= running) return
    measures(1) = max(zero, maxval(max(lower - rows, rows - upper)))
    if (measures(1) <= zero) measures(2) = zero
    call get_constraint_jacobian(user, x, a, status)
    if (status /= running) return

    sizes = max(abs(x), typical)
    measures(2) = zero
    do k = 1, p + n
      violation = max(lower(k) - rows(k), rows(k) - upper(k))
      if (violation > zero) measures(2) = max(measures(2), violation / row_size(k, a, sizes))
    end do

    if (objective_status /= running) return
    call get_jacobian(user, x, g, status)
    if (status /= running) return
    call widen_sizes(x, f, g, rows(:p), a, sizes)
    call first_order(user, x, sizes, f, g, rows, a, lower, upper, tol, roundoff, &
                     weights, multipliers, measures(3), spot, status)

    if (status /= running .or. .not. (given .and. all(measures(2:) <= tol))) return
    call spot%run(user, x, lower(p + 1:), upper(p + 1:), f, rows(:p), weights, multipliers(:p), &
                  roundoff, wrong, status)
    if (wrong) suspect = 1
    if (wrong .or. status /= running) measures(3) = unknown
  end subroutine check_optimality

  !> How far row k moves when one variable moves by its own size.
  pure real(wp) function row_size(k, a, sizes)
    integer, intent(in) :: k
    real(wp), intent(in) :: a(:, :), sizes(:)

    if (k > size(a, 2)) then
      row_size = sizes(k - size(a, 2))
    else
      row_size = max(maxval(abs(a(:, k)) * sizes), tiny(one))
    end if
  end function row_size

  !> A small variable may be a zero or a quantity in small units. Widen its size, up to 1, for as
  !> long as that changes no function by more than the function's own magnitude.
  pure subroutine widen_sizes(x, f, g, c, a, sizes)
    real(wp), contiguous, intent(in) :: x(:), f(:), g(:, :), c(:), a(:, :)
    real(wp), intent(inout) :: sizes(:)
    real(wp) :: rate(size(x))
    integer :: i, leader

    if (all(sizes >= one)) return
    leader = maxloc(f, dim=1)
    rate = zero
    do i = 1, size(g, 2)
      rate = max(rate, abs(g(:, i)))
    end do
    rate = rate / max(abs(f(leader)) + sum(abs(g(:, column_of(g, leader)) * x)), tiny(one))
    do i = 1, size(c)
      rate = max(rate, abs(a(:, i)) / max(abs(c(i)) + sum(abs(a(:, i) * x)), tiny(one)))
    end do
    sizes = max(sizes, one / max(rate, one))
  end subroutine widen_sizes

  subroutine first_order(user, x, sizes, f, g, rows, a, lower, upper, tol, roundoff, &
                         weights, multipliers, residual, spot, status)
    type(user_routine), intent(in) :: user
    real(wp), contiguous, intent(in) :: x(:), sizes(:), f(:), rows(:), lower(:), upper(:)
    real(wp), contiguous, intent(inout) :: g(:, :), a(:, :), weights(:), multipliers(:)
    real(wp), intent(in) :: tol, roundoff
    real(wp), intent(inout) :: residual
    type(spot_check), intent(inout) :: spot
    integer, intent(inout) :: status
    type(near_rows) :: near
    type(minimax_qp) :: qp
    real(wp), dimension(size(x)) :: gradient, pull, terms, pull_terms, allowed
    real(wp) :: top, slope, free_slope, top_slope, gap, gap_scale, stiffness, noise
    logical :: free(size(x))
    integer :: p, k, i, stat

    p = size(a, 2)
    top = maxval(f)
    noise = 8 * roundoff * abs(top)
    free = x > lower(p + 1:) .and. x < upper(p + 1:)
    call collect(x, sizes, f, g, rows, a, lower, upper, tol, noise, near, stat)
    if (stat == 0) call qp%create(size(x), size(near%f), size(near%c), near%equalities, stat)
    if (stat /= 0) then
      status = out_of_memory
      return
    end if
    slope = maxval(abs(near%g))
    if (.not. slope > zero) slope = one
    near%g = near%g / slope
    near%f = near%f / slope

    ! The QP's dual minimises |gradient of the Lagrangian|^2 / (2 stiffness) + gap.
    stiffness = tol / max(min(one, abs(top) / slope), 0.1_wp)
    allowed = one / sqrt(stiffness)
    call qp%set%set_diagonal(allowed)
    ! Repeated constraints differ by the error of differencing, which must balance nothing.
    qp%dependence = max(qp%dependence, min(25 * roundoff**(2 * one / 3), 0.1_wp * tol))
    call qp%solve(near%f, near%g, near%c, near%a)

    weights(near%functions(qp%set%leader)) = max(qp%leader_weight(), zero)
    gap = -qp%leader_weight() * near%f(qp%set%leader)
    do k = 1, qp%set%count
      i = abs(qp%set%member(k))
      if (qp%set%member(k) > 0) then
        weights(near%functions(i)) = qp%u(k)
        gap = gap - qp%u(k) * near%f(i)
      else
        multipliers(near%limits(i)) = multipliers(near%limits(i)) + qp%u(k) * near%factor(i) * slope
        gap = gap + abs(qp%u(k)) * near%miss(i)
      end if
    end do

    call spot%prepare(x, sizes, lower(p + 1:), upper(p + 1:), f, g, rows(:p), a, weights, &
                      multipliers(:p), qp%set, near%equalities, stat)
    if (stat /= 0) then
      status = out_of_memory
      return
    end if

    call qp%combine(near%g, near%a, gradient, pull, terms, pull_terms)
    gradient = gradient - pull
    ! A steep variable that rests on its bound must not excuse the others.
    free_slope = max(zero, maxval(terms, mask=free))
    if (.not. free_slope > zero) free_slope = min(maxval(terms), maxval(pull_terms, mask=free))
    free_slope = max(free_slope, 100 * eps)
    ! The weight may all lie on a flat function just below the top one, whose slope then counts.
    top_slope = maxval(abs(g(:, column_of(g, maxloc(f, dim=1)))) * sizes, mask=free) / slope
    gap_scale = max(min(one, abs(top) / slope), 0.1_wp * max(free_slope, top_slope))
    allowed = terms + min(pull_terms, maxval(terms)) + weakest * free_slope + 100 * eps / tol
    residual = maxval(abs(gradient) / allowed)
    gap = max(gap, zero) / gap_scale
    if (residual > tol .and. gap <= tol .and. qp%set%count < size(x)) then
      qp%set%q = qp%set%q * sqrt(stiffness)
      call probe_curvature(user, x, sizes, lower(p + 1:), upper(p + 1:), weights, multipliers(:p), &
                           qp%set%q(:, qp%set%count + 1:), slope, gradient, allowed, tol, &
                           roundoff, noise / slope, g, a, residual, status)
    end if
    residual = max(residual, gap)
  end subroutine first_order

  pure subroutine collect(x, sizes, f, g, rows, a, lower, upper, tol, noise, near, stat)
    real(wp), contiguous, intent(in) :: x(:), sizes(:), f(:), g(:, :), rows(:), a(:, :)
    real(wp), intent(in) :: lower(:), upper(:), tol, noise
    type(near_rows), intent(out) :: near
    integer, intent(out) :: stat
    real(wp), allocatable :: factors(:)
    integer, allocatable :: chosen(:)
    real(wp) :: top, slope, lowest, reach, slack
    integer :: n, p, i, k, l

    n = size(x)
    p = size(a, 2)
    allocate (chosen(2 * (p + n)), factors(2 * (p + n)), stat=stat)
    if (stat /= 0) return
    l = 0
    do k = 1, p + n
      if (lower(k) >= upper(k)) call choose(k, one / row_size(k, a, sizes), l, chosen, factors)
    end do
    near%equalities = l
    do k = 1, p + n
      if (lower(k) >= upper(k) .or. (lower(k) <= -big .and. upper(k) >= big)) cycle
      reach = row_size(k, a, sizes)
      slack = window * tol * reach
      if (rows(k) - lower(k) <= slack) call choose(k, one / reach, l, chosen, factors)
      if (upper(k) - rows(k) <= slack) call choose(k, -one / reach, l, chosen, factors)
    end do

    i = maxloc(f, dim=1)
    top = f(i)
    slope = maxval(abs(g(:, column_of(g, i))) * sizes)
    lowest = top - window * tol * max(min(slope, abs(top)), 0.1_wp * slope) - noise
    k = count(f >= lowest)
    allocate (near%functions(k), near%f(k), near%g(n, k), near%limits(l), near%factor(l), &
              near%miss(l), near%c(l), near%a(n, l), stat=stat)
    if (stat /= 0) return
    k = 0
    do i = 1, size(f)
      if (f(i) < lowest) cycle
      k = k + 1
      near%functions(k) = i
      near%f(k) = min(f(i) - top + noise, zero)
      near%g(:, k) = sign_of(g, i) * g(:, column_of(g, i)) * sizes
    end do

    near%limits = chosen(:l)
    near%factor = factors(:l)
    do i = 1, l
      k = chosen(i)
      if (k > p) then
        near%a(:, i) = zero
        near%a(k - p, i) = factors(i) * sizes(k - p)
      else
        near%a(:, i) = factors(i) * a(:, k) * sizes
      end if
      slack = factors(i) * (rows(k) - merge(lower(k), upper(k), factors(i) > zero))
      near%miss(i) = max(abs(slack) - 8 * eps * (sum(abs(near%a(:, i) * x) / sizes) &
                                                 + abs(factors(i) * rows(k))), zero)
      near%c(i) = merge(near%miss(i), zero, slack > zero .and. i > near%equalities)
    end do
  end subroutine collect

  pure subroutine choose(row, factor, count, chosen, factors)
    integer, intent(in) :: row
    real(wp), intent(in) :: factor
    integer, intent(inout) :: count, chosen(:)
    real(wp), intent(inout) :: factors(:)

    ! A row without a gradient can balance nothing.
    if (abs(factor) >= one / tiny(one)) return
    count = count + 1
    chosen(count) = row
    factors(count) = factor
  end subroutine choose
end module optimality_mod
