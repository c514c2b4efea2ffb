SURFACE = domain.stl
SIZE = min(0.4, 0.05 + 0.06*max(0, sqrt((x + 1.1)^2 + y^2 + z^2) - 0.2) + 0.3*max(0, abs(z) - 0.5))
STRATEGY = merge
DEGREE = 2
include ../../pipelines/stages.mk
