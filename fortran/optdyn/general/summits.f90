!> Newton's method for maxima that move with x. A step that leans on the mesh beside such a maximum
!> is only as good as that mesh, and the error would fall by a constant factor at best.
module interval_summits_mod
  use dense_mod, only: dot, multiply, multiply_transposed
  use interval_model_mod, only: model
  use interval_sample_mod, only: task
  use interval_subproblem_mod, only: subproblem
  use kinds_mod, only: wp, one, zero
  use status_mod, only: running
  implicit none (type, external)
  private
  public :: follow_summits

contains

  !> Given the step for the metric `q`: add the curvature of each maximum that bears a load, set
  !> the rows beside it aside, and solve again.
  pure subroutine follow_summits(step, problem, linear, x, q, status)
    type(subproblem), intent(inout) :: step
    type(task), intent(in) :: problem
    type(model), intent(in) :: linear
    real(wp), intent(in) :: x(:), q(:, :)
    integer, intent(inout) :: status
    real(wp), dimension(linear%summit_count) :: loads, new_loads
    integer :: supports(linear%summit_count), pass, j, k

    call add_up(step, linear, loads, supports)
    if (step%at_vertex .and. all(supports <= 1)) return
    do j = 1, linear%summit_count
      if (supports(j) == 0) cycle
      ! The curvature says nothing about a move beyond the next mesh points.
      if (abs(dot(size(x), drift(linear, j), step%h)) &
          > 2 * linear%summits(j)%cell * linear%summits(j)%bend) loads(j) = zero
    end do
    if (.not. any(loads > zero)) return

    do pass = 1, 2
      step%q(:, :) = q
      do j = 1, linear%summit_count
        if (loads(j) <= zero) cycle
        call stiffen(step%q, drift(linear, j) * sqrt(loads(j) / linear%summits(j)%bend))
      end do
      do k = 1, linear%count
        if (.not. linear%rows(k)%beside .or. .not. step%concerns(linear%rows(k))) cycle
        step%used(k) = loads(linear%rows(k)%summit) <= zero
      end do
      call step%solve(problem, linear, x, status)
      if (status /= running) return
      ! A maximum that turns out to bear nothing must not hold the step back.
      call add_up(step, linear, new_loads, supports)
      if (.not. any(loads > zero .and. supports == 0)) return
      where (supports == 0) loads = zero
    end do
  end subroutine follow_summits

  !> The multipliers on and beside each maximum, and how many there are.
  pure subroutine add_up(step, linear, loads, supports)
    type(subproblem), intent(in) :: step
    type(model), intent(in) :: linear
    real(wp), intent(out) :: loads(:)
    integer, intent(out) :: supports(:)
    integer :: j, k

    loads = zero
    supports = 0
    do k = 1, linear%count
      j = linear%rows(k)%summit
      if (j == 0 .or. .not. step%weights(k) > zero) cycle
      loads(j) = loads(j) + step%weights(k)
      supports(j) = supports(j) + 1
    end do
  end subroutine add_up

  !> The rate at which the gradient changes with t at maximum j.
  pure function drift(linear, j)
    type(model), intent(in) :: linear
    integer, intent(in) :: j
    real(wp) :: drift(size(linear%gradients, 1))

    associate (it => linear%summits(j))
      drift = (linear%gradients(:, it%column + 2) - linear%gradients(:, it%column + 1)) / it%width
    end associate
  end function drift

  !> Add w w^T to the metric whose inverse is Q Q^T.
  pure subroutine stiffen(q, w)
    real(wp), contiguous, intent(inout) :: q(:, :)
    real(wp), intent(in) :: w(:)
    real(wp) :: v(size(w)), image(size(w)), root
    integer :: n, j

    n = size(w)
    call multiply_transposed(n, n, q, w, v)
    call multiply(n, n, q, v, image)
    root = sqrt(one + dot(n, v, v))
    image = image / (root * (one + root))
    do j = 1, n
      q(:, j) = q(:, j) - v(j) * image
    end do
  end subroutine stiffen
end module interval_summits_mod
