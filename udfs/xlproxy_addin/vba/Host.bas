Option Explicit

' Starts a macro in Python and answers its questions. Python asks for the book's name and the user's choices,
' so that no text of theirs ever stands on a command line.

Private Pending As Variant
Private CancelWanted As Boolean
Private LastHeard As Date

Private Const ESCAPE_PRESSED As Long = 18
Private Const TRAP_ESCAPE As Long = 2
Private Const QUIET_SECONDS As Long = 120

Public Sub XlproxyLaunch(ByVal action As String, ByVal choice As String, ByVal paths As String)
    Dim calculationBefore As Long
    If XlproxyRequest(0) <> "" And Not CancelWanted And DateDiff("s", LastHeard, Now) < QUIET_SECONDS Then
        MsgBox "xlproxy is still working. Wait, or press Cancel.", vbInformation, "xlproxy"
        Exit Sub
    End If
    Pending = Array(action, "", choice, paths)
    CancelWanted = False
    LastHeard = Now
    On Error Resume Next
    Pending(1) = ActiveWorkbook.Name
    calculationBefore = Application.Calculation
    On Error GoTo Failed
    RunPython "import xlproxy_addin.macros as m; m.main()"
    ' On macOS Python is still running at this point, and tidies up by itself.
    If InStr(Application.OperatingSystem, "Mac") > 0 Then Exit Sub
    GoTo Restore
Failed:
    MsgBox "Python could not be started. In a terminal, run: xlproxy doctor", vbExclamation, "xlproxy"
    Resume Restore
Restore:
    ' Python restores these too, unless it was killed.
    On Error Resume Next
    If calculationBefore <> 0 Then Application.Calculation = calculationBefore
    Application.ScreenUpdating = True
    Application.EnableEvents = True
    XlproxyFinish
End Sub

Public Function XlproxyRequest(ByVal part As Long) As String
    If IsArray(Pending) Then XlproxyRequest = Pending(part)
End Function

' Shows progress, and says whether the user has pressed Cancel or Esc.
Public Function XlproxyProgress(ByVal message As String) As Boolean
    On Error GoTo Interrupted
    LastHeard = Now
    Application.StatusBar = message
    Application.EnableCancelKey = TRAP_ESCAPE
    DoEvents
Interrupted:
    If Err.Number = ESCAPE_PRESSED Then CancelWanted = True
    XlproxyProgress = CancelWanted
End Function

Public Sub XlproxyCancel(ByVal wanted As Boolean)
    CancelWanted = wanted
End Sub

Public Sub XlproxyFinish()
    Pending = Empty
    Application.StatusBar = False
End Sub

Public Function XlproxyIsProtected(ByVal bookName As String, ByVal sheetName As String) As Boolean
    If sheetName = "" Then
        XlproxyIsProtected = Workbooks(bookName).ProtectStructure
    Else
        XlproxyIsProtected = Workbooks(bookName).Worksheets(sheetName).ProtectContents
    End If
End Function
