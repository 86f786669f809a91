\Problem name: plan
\ Characters that the format does not allow in names are percent-encoded
Maximize
 obj: + 8.0 %3Dfirst + 3.0 gr%C3%B6%C3%9Fe - 0.1 %3007 - 1.5 Constant + [ - 2.0 %3Dfirst ^ 2
   - 1.0 %3Dfirst * gr%C3%B6%C3%9Fe - 1.0 gr%C3%B6%C3%9Fe ^ 2 ] / 2
Subject To
 limit: + 1.0 %3Dfirst + 1.0 gr%C3%B6%C3%9Fe <= 3.0
 balance: + 1.0 %3Dfirst - 1.0 gr%C3%B6%C3%9Fe + 1.0 %3007 = 1.0
 range: + 2.0 gr%C3%B6%C3%9Fe + 1.0 %3007 >= -0.3
 range#upper: + 2.0 gr%C3%B6%C3%9Fe + 1.0 %3007 <= 7.0
Bounds
 0.0 <= %3Dfirst <= 2.25
 gr%C3%B6%C3%9Fe free
 %3007 >= -1.0
 Constant = 1
End
