"""The build steps behind run.py."""

import sys

# jsonschema does without this package, which takes two seconds to import and checks nothing here.
SLOW_IMPORT = "rfc3987_syntax"
sys.modules.setdefault(SLOW_IMPORT, None)  # type: ignore[arg-type]
