; What the installer and the launcher share. release.py defines OUT, NAME, RUNTIME and VERSION.

; Wine without its 32-bit half needs the 64-bit form, which only some builds of NSIS have.
!if /FileExists "${NSISDIR}/Stubs/zlib-amd64-unicode"
  Target amd64-unicode
!else
  Unicode true
!endif

Name "${NAME}"
OutFile "${OUT}"
RequestExecutionLevel user
ManifestDPIAware true

VIProductVersion "${VERSION}.0"
VIAddVersionKey ProductName "${NAME}"
VIAddVersionKey FileDescription "${NAME}"
VIAddVersionKey FileVersion "${VERSION}"
VIAddVersionKey LegalCopyright "MIT licence"

!define OPEN_WINDOW "-m workbench.desktop"
