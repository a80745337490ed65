!> The rules that the quasi-Newton line searches share.
module step_length_mod
  use kinds_mod, only: wp, half
  implicit none (type, external)
  private
  public :: parabolic_cut, update_radius

contains

  !> The factor on a step that promised `gain` and gave `fall`: to the vertex of the parabola, but
  !> from a tenth to a half.
  pure real(wp) function parabolic_cut(gain, fall)
    real(wp), intent(in) :: gain, fall

    parabolic_cut = min(max(half * gain / (gain - fall), 0.1_wp), half)
  end function parabolic_cut

  !> The longest relative step to try next, after one of length `taken`. If that `was_cut`, the next
  !> may be `recovery` times as long.
  pure subroutine update_radius(radius, taken, was_cut, recovery)
    real(wp), intent(inout) :: radius
    real(wp), intent(in) :: taken
    logical, intent(in) :: was_cut
    integer, intent(in) :: recovery

    if (was_cut) then
      radius = max(recovery * taken, 0.1_wp * radius)
    else
      radius = min(max(radius, 4 * taken), 1.0e3_wp)
    end if
  end subroutine update_radius
end module step_length_mod
