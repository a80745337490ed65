sources = files(
  'state.f90',
  'path.f90',
  'feasibility.f90',
  'search.f90',
  'stage2.f90',
  'stage1.f90',
  'quadratic_stage.f90',
  'entry.f90',
)
cores += {'mmlc': static_library('mmlc', sources, link_with: common)}
