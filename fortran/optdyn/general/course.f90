!> The state of a descent, shared by its steps: the current point, its model, the metric and the
!> merit function.
module interval_course_mod
  use interval_model_mod, only: model, term
  use interval_sample_mod, only: sample, task
  use interval_subproblem_mod, only: optimise, restore, subproblem
  use kinds_mod, only: wp, big, one, zero
  use status_mod, only: out_of_memory, running
  implicit none (type, external)
  private

  !> A full step may raise the merit above its last value, though not above the last few.
  integer, parameter :: memory = 3

  type, public :: course
    type(task) :: problem
    !> OPTDYN's way when positive: reach the feasible set first and never leave it, giving up
    !> this share of each step's gain to push off from the constraints.
    real(wp) :: push_off = zero
    integer :: goal = optimise
    type(sample), allocatable :: here
    type(model), allocatable :: linear
    type(subproblem) :: step
    !> The active gradients of the last step, for the quasi-Newton update.
    type(term), allocatable :: terms(:)
    integer :: term_count = 0
    !> Q Q^T is the inverse of the quasi-Newton metric.
    real(wp), allocatable :: q(:, :)
    logical :: fresh = .true.
    !> The longest step to try, relative to the sizes of the variables.
    real(wp) :: radius = one
    !> Each group's price in the merit function, and its unit while restoring.
    real(wp), allocatable :: penalties(:), scales(:)
    !> The decrease in merit that the model promises, and the merit's rounding error.
    real(wp) :: predicted = zero, noise = zero
    !> The objective (row 0) and the violations at the last few points.
    real(wp), allocatable :: recent(:, :)
    !> How many steps in a row were held back by the flanks of a maximum, and how many must be.
    integer :: held_back = 0, patience = 3
    real(wp), allocatable :: best(:)
    real(wp) :: best_top = big, best_violation = big
  contains
    procedure :: create, relinearise, begin_goal, reset_metric, merit, recent_merits
    procedure :: remember, forget, watch_flanks, set_tracking, keeps_feasible, is_within
  end type course

contains

  subroutine create(self, x, status)
    class(course), intent(inout) :: self
    real(wp), intent(in) :: x(:)
    integer, intent(out) :: status
    integer :: n, groups, stat

    n = size(x)
    groups = self%problem%groups()
    allocate (self%here, self%linear, self%terms(n + 1), self%q(n, n), self%penalties(groups), &
              self%scales(groups), self%recent(0:groups, memory), self%best(n), stat=stat)
    status = out_of_memory
    if (stat == 0) call self%here%create(self%problem, status)
    if (status /= running) return
    self%here%x(:) = x
    self%best(:) = x
    self%penalties = zero
    self%scales = one
    self%recent = zero
  end subroutine create

  !> Evaluate and linearise afresh, after a change of point, mesh or differences.
  subroutine relinearise(self, status)
    class(course), intent(inout) :: self
    integer, intent(out) :: status

    call self%here%measure(self%problem, status)
    if (status /= running) return
    call self%linear%build(self%problem, self%here, .true., self%terms(:0), status)
    if (status /= running) return
    call self%remember()
    call self%forget()
  end subroutine relinearise

  pure subroutine begin_goal(self, goal)
    class(course), intent(inout) :: self
    integer, intent(in) :: goal

    self%goal = goal
    self%penalties = zero
    if (goal == restore) then
      self%scales(:) = max(self%linear%reach(1:), 1.0e-3_wp * self%here%violations)
      where (.not. self%scales > zero) self%scales = max(self%here%violation(), tiny(one))
    end if
    call self%reset_metric()
    call self%forget()
  end subroutine begin_goal

  !> A diagonal metric whose steepest-descent step is as long as the variables are large.
  pure subroutine reset_metric(self)
    class(course), intent(inout) :: self
    real(wp) :: sizes(self%problem%n), steepest
    integer :: j

    sizes = self%problem%sizes(self%here%x)
    steepest = self%linear%reach(0)
    if (self%problem%m > 0) steepest = self%linear%rows(self%linear%leader)%reach
    if (self%goal == restore .or. .not. steepest > zero) steepest = one
    self%q = zero
    do j = 1, size(sizes)
      self%q(j, j) = sizes(j) / sqrt(steepest)
    end do
    self%fresh = .true.
    self%radius = 4
  end subroutine reset_metric

  pure real(wp) function merit(self, top, violations)
    class(course), intent(in) :: self
    real(wp), intent(in) :: top, violations(:)

    if (self%goal == restore) then
      merit = maxval(violations / self%scales)
    else
      merit = top + sum(self%penalties * violations)
    end if
  end function merit

  pure function recent_merits(self) result(merits)
    class(course), intent(in) :: self
    real(wp) :: merits(memory)
    integer :: k

    merits = [(self%merit(self%recent(0, k), self%recent(1:, k)), k=1, memory)]
  end function recent_merits

  !> Note the current point as the latest, and as the best if it is.
  pure subroutine remember(self)
    class(course), intent(inout) :: self
    real(wp) :: violation
    integer :: l

    self%recent(:, 2:) = self%recent(:, :memory - 1)
    self%recent(:, 1) = [self%here%top, self%here%violations]
    do l = 1, size(self%problem%curves)
      self%problem%curves(l)%noise = self%linear%noise(self%problem%group_of(l)) / 4
    end do
    violation = self%here%violation()
    if (self%linear%distance() <= merge(zero, 1.0e-9_wp, self%push_off > zero)) violation = zero
    if (violation > self%best_violation) return
    if (violation >= self%best_violation .and. self%here%top >= self%best_top) return
    self%best(:) = self%here%x
    self%best_top = self%here%top
    self%best_violation = violation
  end subroutine remember

  pure subroutine forget(self)
    class(course), intent(inout) :: self

    self%recent(:, :) = spread([self%here%top, self%here%violations], 2, memory)
  end subroutine forget

  !> A resonance keeps its shape as it slides along t. At a fixed t it is then concave in x, and
  !> the linearised flanks forbid a move of more than a fraction of its width. If that goes on,
  !> drop the mesh from the model, and let the metric learn how the maxima themselves change.
  subroutine watch_flanks(self, concave, move, status)
    class(course), intent(inout) :: self
    logical, intent(in) :: concave
    real(wp), intent(in) :: move
    integer, intent(inout) :: status

    self%held_back = merge(self%held_back + 1, 0, concave)
    if (self%problem%tracking .or. self%held_back < self%patience) return
    call self%set_tracking(.true., status)
    self%q(:, :) = self%q * sqrt(min(one, max(30 * move, 1.0e-3_wp)))
  end subroutine watch_flanks

  subroutine set_tracking(self, tracking, status)
    class(course), intent(inout) :: self
    logical, intent(in) :: tracking
    integer, intent(out) :: status

    self%problem%tracking = tracking
    self%held_back = 0
    self%patience = self%patience + 1
    call self%linear%build(self%problem, self%here, .true., self%terms(:0), status)
    if (status == running) call self%reset_metric()
  end subroutine set_tracking

  pure logical function keeps_feasible(self)
    class(course), intent(in) :: self

    keeps_feasible = self%push_off > zero .and. self%goal == optimise
  end function keeps_feasible

  !> Whether a trial point is as feasible as the current one, rounding aside.
  pure logical function is_within(self, trial)
    class(course), intent(in) :: self
    type(sample), intent(in) :: trial
    real(wp) :: move

    ! The step has rounding errors of its own, which decide where there is no interior.
    move = self%problem%roundoff * maxval(abs(trial%x - self%here%x) / self%problem%sizes(trial%x))
    is_within = all(trial%violations <= max(self%here%violations, self%linear%noise(1:) / 4 &
                                            + 4 * move * self%linear%reach(1:)))
  end function is_within
end module interval_course_mod
