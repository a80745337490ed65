sources = files(
  'published/state.f90',
  'published/active.f90',
  'published/direction.f90',
  'published/armijo.f90',
  'published/iteration.f90',
  'general/peak.f90',
  'general/scan.f90',
  'general/sample.f90',
  'general/model.f90',
  'general/subproblem.f90',
  'general/course.f90',
  'general/direction.f90',
  'general/line_search.f90',
  'general/refinement.f90',
  'general/descent.f90',
  'general/entry.f90',
)
cores += {'optdyn': static_library('optdyn', sources, link_with: common)}
