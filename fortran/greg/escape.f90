!> Ways out of points where the first derivatives say nothing: where they are infinite, where a
!> violated constraint is flat, and saddles on a plane of symmetry that the iteration never left.
module greg_escape_mod
  use dense_mod, only: dot, irregular, multiply
  use greg_iterate_mod, only: iterate
  use greg_scaling_mod, only: measure_variables
  use kinds_mod, only: wp, big, half, zero
  use status_mod, only: non_finite, running
  implicit none (type, external)
  private
  public :: enter, nudge, probe_saddle

contains

  !> Make x the current point. If it has values but no gradients, as a square root has at zero,
  !> take a neighbour.
  subroutine enter(run, x, status)
    type(iterate), intent(inout) :: run
    real(wp), intent(in) :: x(:)
    integer, intent(out) :: status
    integer :: attempt

    run%here%x(:) = x
    run%here%violation = big
    do attempt = 1, 3
      call run%evaluate_rows(run%here, status)
      if (status == running) call run%evaluate_functions(run%here, status)
      if (status /= running) return
      call run%differentiate(run%here%x, status)
      if (status /= non_finite) exit
      run%sizes(:) = max(abs(x), run%typical)
      run%here%x(:) = x
      call nudge(run, 1.0e-4_wp, attempt, zero * x, run%here%x)
    end do
    run%least = big
    if (status == running) call measure_variables(run)
  end subroutine enter

  !> Shift every variable by about a `stride` of its size, within the bounds. The signs are those
  !> of `downhill`, and irregular where that is zero.
  pure subroutine nudge(run, stride, seed, downhill, x)
    type(iterate), intent(in) :: run
    real(wp), intent(in) :: stride, downhill(:)
    integer, intent(in) :: seed
    real(wp), intent(inout) :: x(:)
    real(wp) :: draw, shift
    integer :: j

    do j = 1, size(x)
      draw = irregular(j, seed)
      shift = stride * run%sizes(j) * (half + abs(draw))
      shift = sign(shift, merge(downhill(j), draw, abs(downhill(j)) > zero))
      associate (below => x(j) - run%lower(run%p + j), above => run%upper(run%p + j) - x(j))
        if (shift > above .and. below > above) shift = -shift
        if (-shift > below .and. above > below) shift = -shift
        x(j) = x(j) + min(max(shift, -0.9_wp * below), 0.9_wp * above)
      end associate
    end do
  end subroutine nudge

  !> At a first-order point, move the variables that a symmetry may have held: twins, and those
  !> on which nothing pulls that rest on a bound or have not moved since `start`. If the Lagrangian
  !> curves down that way, x is `found` there.
  subroutine probe_saddle(run, start, x, found)
    type(iterate), intent(inout) :: run
    real(wp), intent(in) :: start(:)
    real(wp), intent(inout) :: x(:)
    logical, intent(out) :: found
    real(wp), dimension(run%n) :: step, back, changes, gradient
    real(wp) :: u(run%p + run%n), fall, slope
    logical :: idle(run%n)
    integer :: k, i, status

    found = .false.
    associate (here => run%here, trial => run%trial, set => run%qp%set, p => run%p, n => run%n)
      call run%lagrangian_gradient(gradient)
      slope = maxval(abs(run%g(:, set%leader)) * run%sizes)
      idle = abs(here%x - start) <= 1.0e-9_wp * run%sizes .or. here%x <= run%lower(p + 1:) &
             .or. here%x >= run%upper(p + 1:)
      idle = idle .and. abs(gradient) * run%sizes <= 1.0e-7_wp * slope &
             .and. run%lower(p + 1:) < run%upper(p + 1:)
      idle = idle .or. (twins(start, here%x, run%sizes) .and. here%x > run%lower(p + 1:) &
                        .and. here%x < run%upper(p + 1:))
      if (.not. any(idle)) return
      step = here%x
      call nudge(run, 0.1_wp, 1, zero * step, step)
      step = merge(step - here%x, zero, idle)
      do k = 1, set%count
        call set%normal(set%member(k), run%g, run%normals, back)
        changes(k) = -dot(n, back, step)
        if (set%member(k) > 0) cycle
        if (run%limits%row(-set%member(k)) > p) changes(k) = zero
      end do
      call run%normal_step(changes)
      call multiply(n, set%count, set%q, changes, back)
      trial%x(:) = here%x + step + back
      call run%clip(trial%x)
      call run%evaluate_rows(trial, status)
      if (status == running) call run%evaluate_functions(trial, status)
      if (status /= running) return

      call run%multipliers(u)
      fall = run%qp%leader_weight() * (here%f(set%leader) - trial%f(set%leader)) &
             - dot(p, u, here%rows(:p) - trial%rows(:p))
      do k = 1, set%count
        i = set%member(k)
        if (i > 0) fall = fall + run%qp%u(k) * (here%f(i) - trial%f(i))
      end do
      found = fall > 100 * run%merit_noise + 1.0e-6_wp * slope
      if (found) x = trial%x
    end associate
  end subroutine probe_saddle

  !> Which variables began equal to an earlier one and have stayed so.
  pure function twins(start, x, sizes)
    real(wp), intent(in) :: start(:), x(:), sizes(:)
    logical :: twins(size(x))
    integer :: j

    do j = 1, size(x)
      twins(j) = any(max(abs(start(:j - 1) - start(j)), abs(x(:j - 1) - x(j))) &
                     <= 1.0e-7_wp * sizes(j))
    end do
  end function twins
end module greg_escape_mod
