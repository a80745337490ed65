!> Mesh refinement. A descent works on the coarsest mesh that shows the maxima that matter.
module interval_refinement_mod
  use interval_course_mod, only: course
  use interval_scan_mod, only: finest_level, profile
  use kinds_mod, only: wp, big, zero
  use status_mod, only: running
  implicit none (type, external)
  private
  public :: resolve_ripples, confirm_meshes

contains

  !> Refine a mesh that has fewer than six points to a maximum.
  subroutine resolve_ripples(run, status)
    type(course), intent(inout) :: run
    integer, intent(out) :: status
    logical :: refined
    integer :: l

    status = running
    refined = .false.
    do l = 1, size(run%problem%curves)
      associate (shape => run%problem%curves(l), peaks => run%here%profiles(l)%peaks)
        if (shape%level == finest_level) cycle
        if (6 * count(peaks%side == peaks(1)%side) <= size(shape%t)) cycle
        call shape%set_level(shape%level + 1, status)
        if (status /= running) return
        refined = .true.
      end associate
    end do
    if (refined) call start_over(run, status)
  end subroutine resolve_ripples

  !> Compare each mesh with the finest at the current point, and refine it until they agree.
  subroutine confirm_meshes(run, refined, status)
    type(course), intent(inout) :: run
    logical, intent(out) :: refined
    integer, intent(out) :: status
    type(profile) :: found
    real(wp) :: truth, seen, slack
    integer :: l, group, first, level

    status = running
    refined = .false.
    do l = 1, size(run%problem%curves)
      first = run%problem%curves(l)%level
      if (first == finest_level) cycle
      group = run%problem%group_of(l)
      call scan_level(run, l, finest_level, found, status)
      if (status /= running) return
      truth = found%worst
      slack = 10 * run%linear%noise(group) + 1.0e-10_wp * (truth - minval(found%peaks%excess) &
                                                           + abs(truth))
      seen = run%here%profiles(l)%worst
      do level = first, finest_level - 1
        if (level > first) then
          call scan_level(run, l, level, found, status)
          if (status /= running) return
          seen = found%worst
        end if
        if (truth <= max(seen, merge(zero, -big, group > 0)) + slack) exit
      end do
      refined = refined .or. level > first
      call run%problem%curves(l)%set_level(level, status)
      if (status /= running) return
    end do
    if (refined) call start_over(run, status)
  end subroutine confirm_meshes

  subroutine scan_level(run, l, level, found, status)
    type(course), intent(inout) :: run
    integer, intent(in) :: l, level
    type(profile), intent(out) :: found
    integer, intent(out) :: status

    associate (shape => run%problem%curves(l))
      call shape%set_level(level, status)
      if (status /= running) return
      call shape%scan(run%problem%user, run%here%x, run%problem%accuracy, found, status)
    end associate
  end subroutine scan_level

  !> What was best on a coarser mesh need not be so now.
  subroutine start_over(run, status)
    type(course), intent(inout) :: run
    integer, intent(out) :: status

    run%best_violation = big
    call run%relinearise(status)
  end subroutine start_over
end module interval_refinement_mod
