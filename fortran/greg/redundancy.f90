!> Constraints that repeat others. Their gradients differ by the error of differencing, which would
!> pass for a further constraint, block a free direction and draw huge multipliers.
module greg_redundancy_mod
  use dense_mod, only: length, multiply, multiply_transposed
  use greg_iterate_mod, only: iterate
  use kinds_mod, only: wp
  implicit none (type, external)
  private
  public :: remove_redundancy

contains

  !> If the subproblem has such a row active, solve it again without.
  pure subroutine remove_redundancy(run)
    type(iterate), intent(inout) :: run
    logical :: suspect, found
    integer :: k

    suspect = .false.
    associate (set => run%qp%set)
      do k = 2, set%count
        if (set%member(k) > 0) cycle
        suspect = suspect .or. abs(set%r(k, k)) < 1.0e-5_wp * length(set%r(:k, k))
      end do
    end associate
    if (.not. suspect) return
    call purify(run, found)
    if (.not. found) return
    ! Rows that enter during restoration have not been purified.
    run%qp%dependence = max(run%qp%dependence, min(2 * run%slope_error, 1.0e-6_wp))
    call run%solve_subproblem()
  end subroutine remove_redundancy

  !> Make each such row an exact combination of the bounds and the earlier rows. The test is in the
  !> variables' sizes, because the metric distorts angles.
  pure subroutine purify(run, found)
    type(iterate), intent(inout) :: run
    logical, intent(out) :: found
    real(wp), allocatable :: basis(:, :)
    real(wp), dimension(run%n) :: v, overlap, along
    logical :: bound
    integer :: sweep, k, i, rank, pass, stat

    found = .false.
    allocate (basis(run%n, run%qp%set%count), stat=stat)
    if (stat /= 0) return
    rank = 0
    do sweep = 1, 2
      do k = 1, run%qp%set%count
        i = -run%qp%set%member(k)
        if (i <= 0) cycle
        bound = run%limits%row(i) > run%p
        if (bound .neqv. sweep == 1) cycle
        v = run%normals(:, i) * run%sizes
        do pass = 1, 2
          call multiply_transposed(run%n, rank, basis, v, overlap)
          call multiply(run%n, rank, basis, overlap, along)
          v = v - along
        end do
        if (length(v) > min(20 * run%slope_error, 1.0e-4_wp)) then
          rank = rank + 1
          basis(:, rank) = v / length(v)
        else if (.not. bound) then
          run%normals(:, i) = run%normals(:, i) - v / run%sizes
          found = .true.
        end if
      end do
    end do
  end subroutine purify
end module greg_redundancy_mod
