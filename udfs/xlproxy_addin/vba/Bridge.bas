Option Explicit
Option Private Module

' Between the worksheet functions and Python.

Public LastReason As String

Private Const LONGEST_EVALUATED As Long = 255

' A range as its raw values: Value would round currency cells to four decimals.
' A blank cell travels as an array, so that Python can tell it from an argument that was left out.
Public Function Plain(Optional ByVal argument As Variant) As Variant
    If IsMissing(argument) Then
        Plain = Empty
    ElseIf TypeName(argument) = "Range" Then
        Plain = RawValues(argument)
    Else
        Plain = argument
    End If
End Function

Private Function RawValues(ByVal area As Object) As Variant
    Dim contents As Variant
    If area.Areas.Count > 1 Then
        contents = CVErr(2015)
    Else
        contents = area.Value2
        If IsEmpty(contents) Then contents = Array(Empty)
    End If
    RawValues = contents
End Function

Public Function Ask(ByVal arguments As Variant) As Variant
    Dim python As Object, result As Variant
    On Error GoTo Unreachable
    Set python = XLPy()
    result = python.CallUDF("xlproxy_addin.server", "evaluate", arguments, ThisWorkbook)
    On Error GoTo 0
    Ask = WithErrors(result)
    Exit Function
Unreachable:
    LastReason = "Python did not answer. The functions need Windows; there, run xlproxy doctor. " & Err.Description
    Ask = CVErr(2042)
End Function

Private Function WithErrors(ByVal result As Variant) As Variant
    Dim r As Long, c As Long
    If Not IsArray(result) Then
        result = Unmarked(result)
    ElseIf IsTable(result) Then
        For r = LBound(result, 1) To UBound(result, 1)
            For c = LBound(result, 2) To UBound(result, 2)
                If VarType(result(r, c)) = vbString Then result(r, c) = Unmarked(result(r, c))
            Next c
        Next r
    Else
        For c = LBound(result) To UBound(result)
            result(c) = Unmarked(result(c))
        Next c
    End If
    WithErrors = result
End Function

' Python marks an error as character 1, its four-digit code and the reason.
Private Function Unmarked(ByVal content As Variant) As Variant
    Unmarked = content
    If VarType(content) <> vbString Then Exit Function
    If Left$(content, 1) <> Chr$(1) Then Exit Function
    If LastReason = "" Then LastReason = Mid$(content, 6)
    Unmarked = CVErr(CLng(Mid$(content, 2, 4)))
End Function

Private Function IsTable(ByRef values As Variant) As Boolean
    On Error GoTo OneRow
    IsTable = UBound(values, 2) >= LBound(values, 2)
OneRow:
End Function

' Works the cell's formula out again, so that nothing has to be remembered between calculations.
Public Function Explain(ByVal cell As Object) As String
    Dim source As Object
    Set source = cell.Cells(1, 1)
    If Not IsError(source.Value2) Then Exit Function
    LastReason = ""
    On Error Resume Next
    If source.HasSpill Then Set source = source.SpillParent
    If Len(source.Formula) > LONGEST_EVALUATED Then
        Explain = "That formula is too long to be worked out again. Put its XLP function in a cell of its own."
        Exit Function
    End If
    source.Worksheet.Evaluate source.Formula
    On Error GoTo 0
    Explain = LastReason
    If Explain = "" Then Explain = "No XLP function in that cell gave the error. Look at the cells that it uses."
End Function
