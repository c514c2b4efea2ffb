# Speed, beside PyFR and Gmsh in the same run. Run it on a quiet machine: `make bench`, or some of it with
# `make bench PARTS="kernels accuracy"`. It needs Python 3.11 and a C compiler, and installs the peers itself.

PARTS ?=
folder := $(RESULTS)/bench
PEERS ?= $(folder)/peers

bench: $(PEERS)/lib/libxsmm.so
	"$(PEERS)/bin/python" pipelines/bench/main.py --polyader "$(POLYADER)" --yardsticks "$(YARDSTICKS)" \
	    --folder "$(folder)" $(PARTS)

$(PEERS)/lib/libxsmm.so:
	pipelines/bench/peer/setup.sh "$(PEERS)"

.PHONY: bench
