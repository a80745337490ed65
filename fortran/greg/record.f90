!> The best point so far: the lowest of the feasible ones, or else the least violating.
module greg_record_mod
  use greg_model_mod, only: point
  use kinds_mod, only: wp, big
  implicit none (type, external)
  private

  type, public :: record
    real(wp), allocatable :: x(:)
    real(wp) :: top = big, violation = big
    logical :: feasible = .false.
  contains
    procedure :: offer, offer_violation
  end type record

contains

  pure subroutine offer(self, at, feasible)
    class(record), intent(inout) :: self
    type(point), intent(in) :: at
    logical, intent(in) :: feasible

    if (.not. feasible) then
      call self%offer_violation(at)
    else if (at%top <= self%top) then
      self%x(:) = at%x
      self%top = at%top
      self%violation = at%violation
      self%feasible = .true.
    end if
  end subroutine offer

  pure subroutine offer_violation(self, at)
    class(record), intent(inout) :: self
    type(point), intent(in) :: at

    if (self%feasible .or. at%violation >= self%violation) return
    self%x(:) = at%x
    self%violation = at%violation
  end subroutine offer_violation
end module greg_record_mod
