"""The frame of `make bench`.

Each module in test/bench that has these three names is a topic, and a section of the report:

    TITLE = "Histograms"
    ORDER = 40                  # its place among the sections
    LARGE = True                # optional: it belongs to `make bench-large`

    def run(bench):             # a harness.measure.Bench
        for data in bench.datasets:
            bench.compare("Histogram", data, required=30,
                          postgis=f"SELECT ... FROM {data.rasters}",
                          seacow=f"SELECT ... FROM {data.tiles}")
"""
