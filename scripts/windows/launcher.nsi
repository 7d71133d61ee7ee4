; What a user double-clicks in the program's folder, or drops a recording on.

!include common.nsh
!include FileFunc.nsh
!include LogicLib.nsh

Icon resus.ico
SilentInstall silent

Section
  ${GetParameters} $0
  ClearErrors
  Exec '"$EXEDIR\${RUNTIME}\pythonw.exe" ${OPEN_WINDOW} $0'
  ${If} ${Errors}
    MessageBox MB_ICONSTOP "${NAME} cannot start. Extract the whole zip first, and start it from \
      the extracted folder. If you have, ask your IT department to allow programs in $EXEDIR."
  ${EndIf}
SectionEnd
