Option Explicit

' Starts a macro in Python and answers its questions. Python asks for the book's name and the user's choices,
' so that no text of theirs ever stands on a command line.

Private Pending As Variant
Private CancelWanted As Boolean
Private LastHeard As Date
Private MayLaunch As Boolean

Private Const ESCAPE_PRESSED As Long = 18
Private Const TRAP_ESCAPE As Long = 2
Private Const QUIET_SECONDS As Long = 120

Public Sub XlproxyLaunch(ByVal action As String, ByVal choice As String, ByVal paths As String)
    Dim calculationBefore As Long, blank As Object, onMac As Boolean
    If XlproxyRequest(0) <> "" And Not CancelWanted And DateDiff("s", LastHeard, Now) < QUIET_SECONDS Then
        MsgBox "xlproxy is still working. Wait, or press Cancel.", vbInformation, "xlproxy"
        Exit Sub
    End If
    Pending = Array(action, "", choice, paths)
    CancelWanted = False
    LastHeard = Now
    onMac = InStr(Application.OperatingSystem, "Mac") > 0
    On Error Resume Next
    If Not ActiveWorkbook Is Nothing Then
        Pending(1) = ActiveWorkbook.Name
    ElseIf Not onMac Then
        ' On Windows xlwings finds Excel through a workbook's window.
        Set blank = Workbooks.Add
    End If
    calculationBefore = Application.Calculation
    On Error GoTo Failed
    MayLaunch = True
    RunPython "import xlproxy_addin.macros as m; m.main()"
    ' On macOS Python is still running at this point, and tidies up by itself.
    If onMac Then Exit Sub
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
    If Not blank Is Nothing Then
        If blank.Saved Then blank.Close False
    End If
    XlproxyFinish
End Sub

' The xlwings module asks these, so that a formula in someone's workbook cannot start a program or read a file.
Public Function LaunchAllowed() As Boolean
    LaunchAllowed = MayLaunch
End Function

Public Function LaunchTaken() As Boolean
    LaunchTaken = MayLaunch
    MayLaunch = False
End Function

Public Function CalledFromCell() As Boolean
    On Error Resume Next
    CalledFromCell = (TypeName(Application.Caller) = "Range")
End Function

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
    MayLaunch = False
    Application.StatusBar = False
End Sub

Public Function XlproxyIsProtected(ByVal bookName As String, ByVal sheetName As String) As Boolean
    If sheetName = "" Then
        XlproxyIsProtected = Workbooks(bookName).ProtectStructure
    Else
        XlproxyIsProtected = Workbooks(bookName).Worksheets(sheetName).ProtectContents
    End If
End Function
