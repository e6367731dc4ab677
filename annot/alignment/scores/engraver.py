"""A program of its own: MusicXML on standard input, and what Verovio makes of it as JSON on standard output.

Verovio is C++, and some faulty scores crash it. Here that ends neither annot nor the other recordings' work.
"""

import json
import sys

if __name__ == "__main__":
    import verovio

    verovio.enableLog(verovio.LOG_OFF)
    toolkit = verovio.toolkit()
    toolkit.setOptions({"inputFrom": "musicxml", "breaks": "none", "expandNever": True})
    if not toolkit.loadData(sys.stdin.buffer.read().decode("utf-8")):
        sys.exit(1)
    timemap = toolkit.renderToTimemap({"includeMeasures": True})
    json.dump({"mei": toolkit.getMEI(), "midi": toolkit.renderToMIDI(), "timemap": timemap}, sys.stdout)
