!> The finite linear model of a semi-infinite problem at one point. Each curve is replaced by its
!> refined maxima, which make the model exact nearby, and by a thinned mesh, which keeps a long
!> step from raising the curve elsewhere. These points are exchanged at every iteration.
module interval_model_mod
  use interval_sample_mod, only: sample, task
  use interval_scan_mod, only: curve, profile
  use interval_typical_size_mod, only: typical_size
  use kinds_mod, only: wp, big, zero
  use status_mod, only: out_of_memory, running
  use user_routine_mod, only: get_constraint_jacobian, get_jacobian
  implicit none (type, external)
  private

  !> excess + side * gradient.h <= 0; group 0 holds the functions of the objective instead.
  type, public :: row
    integer :: column = 0, side = 1, group = 0
    real(wp) :: excess = zero
    !> Its rounding error, and how far it moves when one variable moves by its own size.
    real(wp) :: noise = zero, reach = zero
    !> The smooth maximum that the row is, or lies `beside`.
    integer :: summit = 0
    logical :: beside = .false., is_equality = .false.
  end type row

  !> A smooth maximum. It moves by drift.h / bend in t, which adds (drift.h)^2 / (2 bend) to its
  !> height. The drift is the difference of the two gradients after `column`, over `width`.
  type, public :: summit
    integer :: column = 0
    real(wp) :: bend = zero, width = zero, cell = zero
  end type summit

  !> A weighted gradient: an ordinary column, or a curve at t.
  type, public :: term
    integer :: column = 0, curve = 0
    real(wp) :: t = zero, weight = zero
  end type term

  type, public :: model
    integer :: count = 0, summit_count = 0
    !> The highest row of the objective.
    integer :: leader = 0
    !> The typical `noise` and `reach` in each group, which a pole at one end does not sway.
    real(wp), allocatable :: noise(:), reach(:)
    type(row), allocatable :: rows(:)
    type(summit), allocatable :: summits(:)
    !> The columns: the objective's m, the p rows, and then points of the curves.
    real(wp), allocatable :: gradients(:, :), t(:)
    integer, allocatable :: owner(:)
    integer, private :: columns = 0
  contains
    procedure :: build, combine, distance
    procedure, private :: gauge, add_ordinary, add_curve, add_column, add_row
  end type model

contains

  !> The gradients of `terms` are evaluated too, and their columns renumbered for this model.
  subroutine build(self, problem, at, with_objective, terms, status)
    class(model), intent(out) :: self
    type(task), intent(in) :: problem
    type(sample), intent(in) :: at
    logical, intent(in) :: with_objective
    type(term), intent(inout) :: terms(:)
    integer, intent(out) :: status
    logical :: wanted(size(problem%curves))
    real(wp) :: t
    integer :: l, k, first, points, peaks, ordinary, stat

    wanted = with_objective .or. problem%curves%given%is_objective == 0
    points = 0
    peaks = 0
    do l = 1, size(problem%curves)
      if (.not. wanted(l)) cycle
      points = points + size(problem%curves(l)%t) / stride(problem%n, at%profiles(l)) + 3
      peaks = peaks + size(at%profiles(l)%peaks)
    end do
    ordinary = problem%m + problem%p
    k = ordinary + points + 3 * peaks + size(terms)
    allocate (self%gradients(problem%n, k), self%t(k), self%owner(k), self%summits(peaks), &
              self%rows(ordinary + problem%p + 2 * points + peaks), &
              self%noise(0:problem%groups()), self%reach(0:problem%groups()), stat=stat)
    status = out_of_memory
    if (stat /= 0) return

    call self%add_ordinary(problem, at, with_objective, status)
    do l = 1, size(problem%curves)
      if (status /= running) return
      if (.not. wanted(l)) cycle
      first = self%columns + 1
      call self%add_curve(problem%curves(l), l, problem%group_of(l), at%profiles(l), &
                          problem%tracking)
      do k = 1, size(terms)
        if (terms(k)%curve /= l) cycle
        t = terms(k)%t
        if (problem%tracking) t = successor(terms(k), problem%curves(l), at%profiles(l))
        call self%add_column(l, t)
        terms(k)%column = self%columns
      end do
      call problem%curves(l)%get_gradients(problem%user, at%x, self%t(first:self%columns), &
                                           self%gradients(:, first:self%columns), status)
    end do
    if (status == running) call self%gauge(problem, at%x)
  end subroutine build

  pure subroutine gauge(self, problem, x)
    class(model), intent(inout) :: self
    type(task), intent(in) :: problem
    real(wp), intent(in) :: x(:)
    real(wp) :: sizes(size(x)), terms, highest
    integer :: j, k
    type(typical_size) :: noises(0:problem%groups()), reaches(0:problem%groups())

    sizes = problem%sizes(x)
    highest = -big
    do k = 1, self%count
      associate (it => self%rows(k))
        terms = zero
        do j = 1, size(x)
          terms = terms + abs(self%gradients(j, it%column) * x(j))
          it%reach = max(it%reach, abs(self%gradients(j, it%column)) * sizes(j))
        end do
        it%noise = 4 * problem%roundoff * (terms + it%noise)
        call noises(it%group)%add(it%noise)
        call reaches(it%group)%add(it%reach)
        if (it%group > 0 .or. it%excess <= highest) cycle
        highest = it%excess
        self%leader = k
      end associate
    end do
    self%noise(:) = noises%estimate()
    self%reach(:) = reaches%estimate()
    ! Where a curve's gradient vanishes, no step could mend a violation that is only rounding.
    do k = 1, self%count
      associate (it => self%rows(k))
        if (it%group <= problem%p .or. it%noise > 1.0e-2_wp * it%excess) cycle
        if (it%excess <= self%noise(it%group)) it%excess = min(it%excess, zero)
      end associate
    end do
  end subroutine gauge

  !> The worst violation beyond rounding, as a relative move of the variables.
  pure real(wp) function distance(self)
    class(model), intent(in) :: self
    integer :: k

    distance = zero
    do k = 1, self%count
      associate (it => self%rows(k))
        if (it%group == 0 .or. it%excess <= it%noise) cycle
        distance = max(distance, (it%excess - it%noise) / max(it%reach, 1.0e-20_wp * it%excess))
      end associate
    end do
  end function distance

  !> The sum of the terms in column 1, and that of the curves' terms in column 2.
  pure function combine(self, terms) result(gradient)
    class(model), intent(in) :: self
    type(term), intent(in) :: terms(:)
    real(wp) :: gradient(size(self%gradients, 1), 2)
    integer :: k

    gradient = zero
    do k = 1, size(terms)
      associate (part => terms(k)%weight * self%gradients(:, terms(k)%column))
        gradient(:, 1) = gradient(:, 1) + part
        if (terms(k)%curve > 0) gradient(:, 2) = gradient(:, 2) + part
      end associate
    end do
  end function combine

  subroutine add_ordinary(self, problem, at, with_objective, status)
    class(model), intent(inout) :: self
    type(task), intent(in) :: problem
    type(sample), intent(in) :: at
    logical, intent(in) :: with_objective
    integer, intent(out) :: status
    logical :: equal
    integer :: m, k

    m = problem%m
    self%columns = m + problem%p
    self%owner(:self%columns) = 0
    self%t(:self%columns) = zero
    if (with_objective .and. m > 0) then
      call get_jacobian(problem%user, at%x, self%gradients(:, :m), status)
      if (status /= running) return
      do k = 1, m
        call self%add_row(row(k, 1, 0, at%f(k), abs(at%f(k))))
      end do
    end if
    call get_constraint_jacobian(problem%user, at%x, self%gradients(:, m + 1:self%columns), status)
    do k = 1, problem%p
      associate (lower => problem%row_lower(k), upper => problem%row_upper(k), v => at%rows(k))
        equal = lower >= upper
        if (upper < big) call self%add_row(row(m + k, 1, k, v - upper, abs(v), is_equality=equal))
        if (lower > -big) call self%add_row(row(m + k, -1, k, lower - v, abs(v), is_equality=equal))
      end associate
    end do
  end subroutine add_ordinary

  pure subroutine add_curve(self, shape, l, group, found, tracking)
    class(model), intent(inout) :: self
    type(curve), intent(in) :: shape
    integer, intent(in) :: l, group
    type(profile), intent(in) :: found
    logical, intent(in) :: tracking
    integer :: step, nodes, before(-1:1), first, side, i, j, k

    step = stride(size(self%gradients, 1), found)
    if (tracking) step = size(shape%t)
    nodes = (size(shape%t) - 2) / step + 2
    first = self%columns
    do i = 1, nodes
      call self%add_column(l, shape%t(min(1 + (i - 1) * step, size(shape%t))))
    end do
    do side = 1, -1, -2
      if (.not. shape%has_side(side)) cycle
      before(side) = self%count
      do i = 1, nodes
        k = min(1 + (i - 1) * step, size(shape%t))
        call self%add_row(row(first + i, side, group, shape%excess(side, found%values(k)), &
                              abs(found%values(k))))
      end do
    end do

    do j = 1, size(found%peaks)
      associate (p => found%peaks(j))
        if (p%node == 1 .or. p%node == size(shape%t)) cycle
        call self%add_column(l, p%t)
        call self%add_row(row(self%columns, p%side, group, p%excess, abs(found%values(p%node))))
        if (tracking .or. .not. p%bend > zero) cycle
        ! The node nearest to the maximum, and the one on each side.
        i = min(max((p%node - 1 + step / 2) / step + 1, 1), nodes)
        associate (left => max(i - 1, 1), right => min(i + 1, nodes), k => self%summit_count + 1)
          self%summits(k) = summit(self%columns, p%bend, p%side * (p%stencil(2) - p%stencil(1)), &
                                   self%t(first + right) - self%t(first + left))
          self%rows(self%count)%summit = k
          self%rows(before(p%side) + left:before(p%side) + right)%summit = k
          self%rows(before(p%side) + left:before(p%side) + right)%beside = .true.
        end associate
        self%summit_count = self%summit_count + 1
        call self%add_column(l, p%stencil(1))
        call self%add_column(l, p%stencil(2))
      end associate
    end do
  end subroutine add_curve

  pure subroutine add_column(self, l, t)
    class(model), intent(inout) :: self
    integer, intent(in) :: l
    real(wp), intent(in) :: t

    self%columns = self%columns + 1
    self%owner(self%columns) = l
    self%t(self%columns) = t
  end subroutine add_column

  pure subroutine add_row(self, new)
    class(model), intent(inout) :: self
    type(row), intent(in) :: new

    self%count = self%count + 1
    self%rows(self%count) = new
  end subroutine add_row

  !> Where the maximum of a term has gone: to the nearest one on its side. An end stays put.
  pure real(wp) function successor(old, shape, found) result(t)
    type(term), intent(in) :: old
    type(curve), intent(in) :: shape
    type(profile), intent(in) :: found
    integer :: j

    t = old%t
    if (t <= shape%t(1) .or. t >= shape%t(size(shape%t))) return
    j = minloc(abs(found%peaks%t - t), dim=1, mask=(found%peaks%side > 0) .eqv. (old%weight > zero))
    if (j > 0) t = found%peaks(j)%t
  end function successor

  !> Every how many mesh points the model takes one.
  pure integer function stride(n, found)
    integer, intent(in) :: n
    type(profile), intent(in) :: found

    stride = max(1, size(found%values) / max(100, 8 * n, 6 * size(found%peaks)))
  end function stride
end module interval_model_mod
