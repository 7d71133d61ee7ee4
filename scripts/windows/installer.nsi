; Installs for one user, with no administrator. Reviews and settings are kept elsewhere, and only
; files that this script put there are ever deleted.

!include common.nsh
SetCompressor lzma
SetCompress ${COMPRESS}

!include LogicLib.nsh
!include MUI2.nsh
!include WinVer.nsh
!include x64.nsh

!define KEY "Software\Microsoft\Windows\CurrentVersion\Uninstall\resus-workbench"
!define PYTHON "$INSTDIR\${RUNTIME}\pythonw.exe"
!define ICON "$INSTDIR\${RUNTIME}\resus.ico"

InstallDir "$LOCALAPPDATA\Programs\${NAME}"
InstallDirRegKey HKCU "${KEY}" InstallLocation
BrandingText "${NAME} ${VERSION}"

!define MUI_ICON resus.ico
!define MUI_UNICON resus.ico
!define MUI_DIRECTORYPAGE_TEXT_TOP "${NAME} is for reviewing a cardiac arrest after the event. It \
  is not a medical device and is not for treating patients.$\n$\nIt is installed for you alone \
  and needs no administrator. Any reviews and settings are kept."
!define MUI_FINISHPAGE_TEXT "${NAME} is in the Start menu. To try it, open the simulated demo \
  from its first page."
!define MUI_FINISHPAGE_RUN
!define MUI_FINISHPAGE_RUN_FUNCTION OpenWindow
!define MUI_UNCONFIRMPAGE_TEXT_TOP "${NAME} will be removed. Your reviews and settings stay, and \
  so does the cache of analysed signals: to remove that, first clear it in the File menu."
!insertmacro MUI_PAGE_DIRECTORY
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

; A program that is running cannot be opened for writing.
!macro WaitUntilClosed program
  ${DoWhile} ${FileExists} "$INSTDIR\${RUNTIME}\${program}"
    ClearErrors
    FileOpen $0 "$INSTDIR\${RUNTIME}\${program}" a
    ${IfNot} ${Errors}
      FileClose $0
      ${Break}
    ${EndIf}
    ${IfNot} ${Cmd} `MessageBox MB_RETRYCANCEL|MB_ICONEXCLAMATION "Close ${NAME} first." /SD IDCANCEL IDRETRY`
      SetErrorLevel 2
      Abort "${NAME} is still running. Nothing was changed."
    ${EndIf}
  ${Loop}
!macroend

!macro ChangePath action
  ExecWait '"${PYTHON}" "$INSTDIR\${RUNTIME}\user_path.py" ${action} "$INSTDIR\bin"'
  SendMessage ${HWND_BROADCAST} ${WM_SETTINGCHANGE} 0 "STR:Environment" /TIMEOUT=500
!macroend

Function .onInit
  ${IfNot} ${AtLeastWin10}
  ${OrIfNot} ${RunningX64}
    MessageBox MB_ICONSTOP "${NAME} needs 64-bit Windows 10 or 11." /SD IDOK
    Abort
  ${EndIf}
FunctionEnd

Function OpenWindow
  Exec '"${PYTHON}" ${OPEN_WINDOW}'
FunctionEnd

Section
  !insertmacro WaitUntilClosed pythonw.exe
  !insertmacro WaitUntilClosed python.exe
  RMDir /r "$INSTDIR\${RUNTIME}" ; no module of an earlier version may stay
  SetOutPath "$INSTDIR"
  File /r "${FOLDER}/*"
  WriteUninstaller "$INSTDIR\Uninstall ${NAME}.exe"
  !insertmacro ChangePath add

  ; Where file dialogs begin. Started by the shortcut itself, Python gets its icon in the taskbar.
  StrCpy $OUTDIR "$DOCUMENTS"
  CreateShortcut "$SMPROGRAMS\${NAME}.lnk" "${PYTHON}" "${OPEN_WINDOW}" "${ICON}" 0 SW_SHOWNORMAL \
    "" "Review the rhythms of a recorded cardiac arrest"

  WriteRegStr HKCU "${KEY}" DisplayName "${NAME}"
  WriteRegStr HKCU "${KEY}" DisplayVersion "${VERSION}"
  WriteRegStr HKCU "${KEY}" DisplayIcon "${ICON}"
  WriteRegStr HKCU "${KEY}" InstallLocation "$INSTDIR"
  WriteRegStr HKCU "${KEY}" UninstallString '"$INSTDIR\Uninstall ${NAME}.exe"'
  WriteRegStr HKCU "${KEY}" QuietUninstallString '"$INSTDIR\Uninstall ${NAME}.exe" /S'
  SectionGetSize 0 $0
  WriteRegDWORD HKCU "${KEY}" EstimatedSize $0
  WriteRegDWORD HKCU "${KEY}" NoModify 1
  WriteRegDWORD HKCU "${KEY}" NoRepair 1
SectionEnd

Section Uninstall
  !insertmacro WaitUntilClosed pythonw.exe
  !insertmacro WaitUntilClosed python.exe
  !insertmacro ChangePath remove
  RMDir /r "$INSTDIR\${RUNTIME}"
  Delete "$INSTDIR\bin\resus.exe"
  Delete "$INSTDIR\${NAME}.exe"
  Delete "$INSTDIR\Licences.txt"
  Delete "$INSTDIR\Uninstall ${NAME}.exe"
  RMDir "$INSTDIR\bin"
  RMDir "$INSTDIR"
  Delete "$SMPROGRAMS\${NAME}.lnk"
  DeleteRegKey HKCU "${KEY}"
SectionEnd
