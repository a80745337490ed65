!> The certificate's second test. At a smooth minimum the gradient has nothing to cancel against,
!> and no threshold on it is free of the objective's scale. The Newton step is: so estimate that
!> step along the active constraints, from gradients at nearby points.
module curvature_probe_mod
  use dense_mod, only: dot, length, multiply, multiply_transposed
  use gradients_mod, only: column_of, sign_of
  use kinds_mod, only: wp, one, zero
  use status_mod, only: out_of_memory, running
  use user_routine_mod, only: get_constraint_jacobian, get_jacobian, user_routine
  implicit none (type, external)
  private
  public :: probe_curvature

contains

  !> Conjugate residuals on (Hessian of the Lagrangian) step = -gradient, within the orthonormal
  !> `tangents`. Vectors are in variables divided by `sizes` and an objective divided by `slope`.
  !> Lowers `residual` to the larger of the step's length and what the step leaves unexplained.
  !> The Jacobians g and a come in for x and are overwritten.
  subroutine probe_curvature(user, x, sizes, lower, upper, weights, multipliers, tangents, slope, &
                             gradient, allowed, tol, roundoff, noise, g, a, residual, status)
    type(user_routine), intent(in) :: user
    real(wp), contiguous, intent(in) :: x(:), sizes(:), lower(:), upper(:), weights(:)
    real(wp), contiguous, intent(in) :: multipliers(:), tangents(:, :), gradient(:), allowed(:)
    real(wp), intent(in) :: slope, tol, roundoff, noise
    real(wp), contiguous, intent(inout) :: g(:, :), a(:, :)
    real(wp), intent(inout) :: residual
    integer, intent(inout) :: status
    real(wp), allocatable :: moves(:, :), changes(:, :)
    real(wp), dimension(size(x)) :: base, left, step, move, change, trial, curvature
    real(wp) :: spacing, distance, overlap, norm
    integer :: n, k, i, stat

    n = size(x)
    allocate (moves(n, size(tangents, 2)), changes(n, size(tangents, 2)), stat=stat)
    if (stat /= 0) then
      status = out_of_memory
      return
    end if
    spacing = min(max(100 * tol, roundoff**(one / 3)), max(1.0e-2_wp, 2 * tol))
    call lagrangian_gradient(g, a, weights, multipliers, base)
    left = gradient
    step = zero
    curvature = zero
    do k = 1, size(tangents, 2)
      move = -left
      call project(tangents, move)
      if (.not. maxval(abs(move)) > zero) return
      move = spacing * sizes * (move / maxval(abs(move)))
      trial = min(max(x + move, lower), upper)
      if (maxval(abs(trial - x - move) / sizes) > 0.1_wp * spacing) then
        trial = min(max(x - move, lower), upper)
      end if
      call get_jacobian(user, trial, g, status)
      if (status == running) call get_constraint_jacobian(user, trial, a, status)
      if (status /= running) return
      call lagrangian_gradient(g, a, weights, multipliers, change)
      move = (trial - x) / sizes / spacing
      change = (change - base) * sizes / slope / spacing
      call project(tangents, change)
      curvature = max(curvature, abs(change))

      do i = 1, k - 1
        overlap = dot(n, changes(:, i), change)
        change = change - overlap * changes(:, i)
        move = move - overlap * moves(:, i)
      end do
      norm = length(change)
      if (.not. norm > zero) return
      changes(:, k) = change / norm
      moves(:, k) = move / norm
      overlap = dot(n, changes(:, k), left)
      left = left - overlap * changes(:, k)
      step = step - overlap * moves(:, k)

      distance = maxval(abs(step))
      ! A step whose gain is lost in the objective's rounding cannot be found by any solver.
      if (distance <= sqrt(tol) .and. sum(abs(gradient * step)) <= noise) then
        distance = min(distance, tol)
      end if
      residual = min(residual, max(distance, maxval(abs(left) / (allowed + 1.0e-4_wp * curvature &
                                                                + 1.0e-8_wp * maxval(curvature)))))
      if (distance > 10 * tol) residual = min(residual, distance)
      if (residual <= tol .or. distance > 10 * tol) return
    end do
  end subroutine probe_curvature

  pure subroutine lagrangian_gradient(g, a, weights, multipliers, gradient)
    real(wp), contiguous, intent(in) :: g(:, :), a(:, :), weights(:), multipliers(:)
    real(wp), contiguous, intent(out) :: gradient(:)
    real(wp) :: pull(size(gradient))
    integer :: i

    gradient = zero
    do i = 1, size(weights)
      if (.not. abs(weights(i)) > zero) cycle
      gradient = gradient + (sign_of(g, i) * weights(i)) * g(:, column_of(g, i))
    end do
    call multiply(size(gradient), size(multipliers), a, multipliers, pull)
    gradient = gradient - pull
  end subroutine lagrangian_gradient

  pure subroutine project(tangents, v)
    real(wp), contiguous, intent(in) :: tangents(:, :)
    real(wp), contiguous, intent(inout) :: v(:)
    real(wp) :: coordinates(size(tangents, 2))

    call multiply_transposed(size(v), size(tangents, 2), tangents, v, coordinates)
    call multiply(size(v), size(tangents, 2), tangents, coordinates, v)
  end subroutine project
end module curvature_probe_mod
