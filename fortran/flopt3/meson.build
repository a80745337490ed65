sources = files(
  'least_pth.f90',
  'factors.f90',
  'line_search.f90',
  'minimiser.f90',
  'extrapolation.f90',
  'transformation.f90',
  'model.f90',
  'state.f90',
  'scaling.f90',
  'descent.f90',
  'sequence.f90',
  'entry.f90',
)
cores += {'flopt3': static_library('flopt3', sources, link_with: common)}
