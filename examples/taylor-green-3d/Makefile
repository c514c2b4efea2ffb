BOX = 0,0,0,6.283185307179586,6.283185307179586,6.283185307179586
PERIODIC = xmin=xmax ymin=ymax zmin=zmax
SIZE = 0.5
STRATEGY = merge
DEGREE = 4
include ../../pipelines/stages.mk
